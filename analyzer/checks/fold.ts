import { remember } from '../domain/values.js';
import type { Case } from './cases.js';
import type { Guarded, Leaf, Part } from './grammar.js';

interface Result<State> {
  readonly states: Set<State>;
  pass: number;
  open: boolean;
}

/**
 * Runs an automaton over every sequence of leaves that a part of a grammar stands for, and gives the states that it can
 * end in. A step may descend into an element by calling `run` again.
 */
export class Fold<State extends string | number> {
  private readonly results = new Map<Part, Map<State, Result<State>>>();
  private pass = 0;
  /** Results from before this pass are complete. */
  private firstPass = 0;
  private running = false;
  private grew = false;
  private cyclic = false;

  /** Parts that are not `relevant` are known to leave every state as it is. */
  constructor(
    private readonly step: (leaf: Leaf, state: State) => Iterable<State>,
    private readonly relevant?: ReadonlySet<Part>,
    private readonly within?: Case,
  ) {}

  run(part: Part, state: State): State[] {
    if (this.running) return [...this.visit(part, state)];
    this.running = true;
    this.firstPass = this.pass + 1;
    let states;
    do {
      this.pass++;
      this.grew = this.cyclic = false;
      states = this.visit(part, state);
    } while (this.isUnsettled());
    this.running = false;
    return [...states];
  }

  private isUnsettled(): boolean {
    return this.grew && this.cyclic;
  }

  private visit(part: Part, state: State): Iterable<State> {
    if (part.kind === 'guarded')
      return this.within?.allows(part.condition.guard) === false ? [] : this.visit(part.parts[0], state);
    if (this.relevant && !this.relevant.has(part)) return [state];
    if (part.kind === 'choice' && part.parts.length === 1 && !('parts' in part.parts[0]!))
      return this.visit(part.parts[0]!, state);
    const byState = remember(this.results, part, () => new Map<State, Result<State>>());
    const result = remember(byState, state, () => ({ states: new Set<State>(), pass: -1, open: false }));
    this.cyclic ||= result.open;
    if (result.pass === this.pass || (result.pass >= 0 && result.pass < this.firstPass)) return result.states;
    result.pass = this.pass;
    result.open = true;
    const before = result.states.size;
    for (const end of [...this.advance(part, state)]) result.states.add(end);
    result.open = false;
    this.grew ||= result.states.size > before;
    return result.states;
  }

  private advance(part: Exclude<Part, Guarded>, state: State): Iterable<State> {
    if (part.kind === 'choice') return part.parts.flatMap((option) => [...this.visit(option, state)]);
    if (part.kind !== 'row') return this.step(part, state);
    let states = new Set([state]);
    for (const next of part.parts) {
      if (this.relevant?.has(next) !== false)
        states = new Set([...states].flatMap((from) => [...this.visit(next, from)]));
    }
    return states;
  }
}

/** The leaves that may stand directly in a part. */
export function leavesOf(part: Part): Leaf[] {
  const parts = new Set([part]);
  for (const next of parts) if ('parts' in next) for (const inner of next.parts) parts.add(inner);
  return [...parts].filter((found): found is Leaf => !('parts' in found));
}
