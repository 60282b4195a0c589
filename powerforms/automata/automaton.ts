export type Status = 'green' | 'yellow' | 'red';

/** Reads any UTF-16 unit from `low` to `high`, both included. */
export type Edge = [low: number, high: number, target: number];

export interface State {
  accepts: boolean;
  /** Sorted and disjoint. */
  edges: Edge[];
}

/**
 * A minimal deterministic automaton that starts in state 0. Every state can reach acceptance, so a missing edge means
 * that no continuation is valid, and the automaton of no string has no state.
 */
export type Automaton = State[];

export function statusOf(automaton: Automaton, text: string): Status {
  const state = stateAfter(automaton, text);
  if (!state) return 'red';
  return state.accepts ? 'green' : 'yellow';
}

/** The characters that must follow `text` on the way to any valid text. */
export function completionOf(automaton: Automaton, text: string): string {
  let completion = '';
  let state = stateAfter(automaton, text);
  while (state && !state.accepts && state.edges.length === 1) {
    const [low, high, target] = state.edges[0]!;
    if (low !== high) break;
    completion += String.fromCharCode(low);
    state = automaton[target];
  }
  // Half of a surrogate pair is not a character.
  return completion.replace(/[\ud800-\udbff]$/, '');
}

function stateAfter(automaton: Automaton, text: string): State | undefined {
  let state = automaton[0];
  for (let index = 0; state && index < text.length; index++) {
    const edge = findEdge(state.edges, text.charCodeAt(index));
    state = edge && automaton[edge[2]];
  }
  return state;
}

function findEdge(edges: Edge[], unit: number): Edge | undefined {
  let first = 0;
  let last = edges.length - 1;
  while (first <= last) {
    const middle = (first + last) >> 1;
    const edge = edges[middle]!;
    if (unit < edge[0]) last = middle - 1;
    else if (unit > edge[1]) first = middle + 1;
    else return edge;
  }
  return undefined;
}
