import type { Value } from '../domain/atoms.js';
import { union } from '../domain/values.js';

interface Round {
  readonly outer: Round | undefined;
  isSuperseded: boolean;
}

/** The rounds of one fixed point. */
export interface Series {
  last?: Round;
}

/**
 * Each round of a fixed point covers all that its earlier rounds did, and knows more exactly what goes with what. So
 * what it finds may replace what they found.
 */
export class Rounds {
  private current: Round | undefined;
  private readonly visits = new WeakMap<object, Round | undefined>();

  run<T>(series: Series, body: () => T): T {
    const outer = this.current;
    if (series.last) series.last.isSuperseded = true;
    this.current = series.last = { outer, isSuperseded: false };
    try {
      return body();
    } finally {
      this.current = outer;
    }
  }

  /** Whether something outside the store was last added to in a round that has been run again since. */
  isSuperseded(record: object): boolean {
    let round = this.visits.get(record);
    while (round && !round.isSuperseded) round = round.outer;
    return round !== undefined;
  }

  /** Notes that it is being added to, and gives whether it was superseded until now. */
  revisit(record: object): boolean {
    const wasSuperseded = this.isSuperseded(record);
    this.visits.set(record, this.current);
    return wasSuperseded;
  }
}

/** The union, or what a later round has brought if that has all the same atoms. */
export function renewed(known: Value, added: Value, isLaterRound: boolean): Value {
  const all = union(known, added);
  return isLaterRound && all.length === added.length ? added : all;
}
