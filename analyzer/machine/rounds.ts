import type { Value } from '../domain/atoms.js';
import { now } from '../domain/guards.js';
import { union } from '../domain/values.js';

/**
 * The fixed points that are under way. Each round of one covers all that its earlier rounds did, and knows more exactly
 * what goes with what, so its guards may replace theirs.
 */
export class Rounds {
  /** For each, the stretch of time that its earlier rounds took. */
  private readonly earlier: { from: number; to: number }[] = [];
  private readonly visits = new WeakMap<object, number>();

  /** Runs one round of a fixed point that began at `from`. */
  run<T>(from: number, round: () => T): T {
    this.earlier.push({ from, to: now() });
    try {
      return round();
    } finally {
      this.earlier.pop();
    }
  }

  /** Notes that something outside the store is being added to. Gives whether that last happened in an earlier round. */
  revisit(record: object): boolean {
    const last = this.visits.get(record) ?? 0;
    this.visits.set(record, now());
    return this.earlier.some(({ from, to }) => from < last && last < to);
  }
}

/** The union, or what a later round has brought if that has all the same atoms. */
export function renewed(known: Value, added: Value, isLaterRound: boolean): Value {
  const all = union(known, added);
  return isLaterRound && all.length === added.length ? added : all;
}
