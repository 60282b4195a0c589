import { LimitException } from '../../lib/exceptions.js';
import type { Automaton, Edge, State } from './automaton.js';
import { appendEdge, minimise } from './minimise.js';

export const maxStates = 100_000;

/** Few states can still be slow to find, if each stands for a large set. */
const maxWork = 5_000_000;

/** The work that one regexp may still cause, all its parts together. */
export class Budget {
  #work = 0;

  spend(work: number, states = 0): void {
    this.#work += work;
    if (states <= maxStates && this.#work <= maxWork) return;
    const excess = states > maxStates ? `${maxStates} states` : `${maxWork} steps to build`;
    throw new LimitException(
      `The regexp's automaton needs more than ${excess}: lower its repeat counts, or split it into several constraints`,
    );
  }
}

/** A nondeterministic automaton whose states are numbers, unfolded only as far as it is explored. */
export interface Machine {
  start: number[];
  edges(state: number): Edge[];
  /** Adds the states that are reached without reading, and may drop those that add nothing. */
  close(states: Set<number>): Iterable<number>;
  accepts(states: number[]): boolean;
}

/** The subset construction. */
export function determinise(machine: Machine, budget: Budget): Automaton {
  const subsets: number[][] = [];
  const numbers = new Map<string, number>();

  function numberOf(targets: Set<number>): number {
    const subset = [...machine.close(targets)].sort((a, b) => a - b);
    const key = subset.join();
    if (!numbers.has(key)) numbers.set(key, subsets.push(subset) - 1);
    budget.spend(targets.size + 4, subsets.length);
    return numbers.get(key)!;
  }

  numberOf(new Set(machine.start));
  const states: State[] = [];
  for (const subset of subsets) {
    const edges: Edge[] = [];
    const leaving = subset.flatMap((state) => machine.edges(state));
    budget.spend(leaving.length);
    sweep(leaving, (low, high, targets) => appendEdge(edges, low, high, numberOf(targets)));
    states.push({ accepts: machine.accepts(subset), edges });
  }
  return minimise(states);
}

/** Cuts overlapping edges into disjoint ranges, in order, each with all its targets. */
function sweep(edges: Edge[], visit: (low: number, high: number, targets: Set<number>) => void): void {
  edges.sort((a, b) => a[0] - b[0]);
  let open: Edge[] = [];
  let next = 0;
  let low = 0;
  while (next < edges.length || open.length > 0) {
    if (open.length === 0) low = edges[next]![0];
    while (edges[next]?.[0] === low) open.push(edges[next++]!);
    let high = (edges[next]?.[0] ?? Infinity) - 1;
    const targets = new Set<number>();
    for (const edge of open) {
      high = Math.min(high, edge[1]);
      targets.add(edge[2]);
    }
    visit(low, high, targets);
    low = high + 1;
    open = open.filter((edge) => edge[1] > high);
  }
}
