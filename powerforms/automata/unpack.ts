import type { Automaton, Edge } from './automaton.js';

/** An automaton as a page carries it. The states of a long `repeat` share a shape, and so take next to no room. */
export interface PackedAutomaton {
  /** 1 if it accepts, then `low, high, target` for each edge: `2 * distance`, or `2 * number + 1`. */
  shapes: number[][];
  /** Each state's shape, or an instruction to copy `length` of them from `distance` states back. */
  order: (number | [distance: number, length: number])[];
}

export function unpack({ shapes, order }: PackedAutomaton): Automaton {
  const sequence: number[] = [];
  for (const entry of order) {
    if (typeof entry === 'number') sequence.push(entry);
    else for (let copied = 0; copied < entry[1]; copied++) sequence.push(sequence[sequence.length - entry[0]]!);
  }
  return sequence.map((number, state) => {
    const shape = shapes[number]!;
    const edges: Edge[] = [];
    for (let index = 1; index < shape.length; index += 3) {
      const [low, high, target] = shape.slice(index, index + 3) as Edge;
      edges.push([low, high, (target >> 1) + (target & 1 ? 0 : state)]);
    }
    return { accepts: shape[0] === 1, edges };
  });
}
