import type { Automaton } from './automaton.js';
import type { PackedAutomaton } from './unpack.js';

/** A state with more edges into it than this is named by its number, and any other by its distance. */
const popular = 16;
const longestPeriod = 64;

export function pack(automaton: Automaton): PackedAutomaton {
  const arrivals = new Int32Array(automaton.length);
  for (const { edges } of automaton) for (const target of new Set(edges.map((edge) => edge[2]))) arrivals[target]!++;

  const shapes: number[][] = [];
  const numbers = new Map<string, number>();
  const sequence = automaton.map(({ accepts, edges }, state) => {
    const shape = [Number(accepts)];
    for (const [low, high, target] of edges) {
      shape.push(low, high, arrivals[target]! > popular ? 2 * target + 1 : 2 * (target - state));
    }
    const key = shape.join();
    if (!numbers.has(key)) numbers.set(key, shapes.push(shape) - 1);
    return numbers.get(key)!;
  });
  return { shapes, order: withCopies(sequence) };
}

function withCopies(sequence: number[]): PackedAutomaton['order'] {
  const order: PackedAutomaton['order'] = [];
  const lastSeen = new Map<number, number>();
  const nearby = Array.from({ length: longestPeriod }, (_, index) => index + 1);
  let position = 0;
  while (position < sequence.length) {
    const shape = sequence[position]!;
    let best: [distance: number, length: number] = [0, 1];
    for (const distance of lastSeen.has(shape) ? [position - lastSeen.get(shape)!, ...nearby] : []) {
      let end = position;
      while (end < sequence.length && sequence[end] === sequence[end - distance]) end++;
      if (end - position > best[1]) best = [distance, end - position];
    }
    order.push(best[1] > 1 ? best : shape);
    for (const end = position + best[1]; position < end; position++) lastSeen.set(sequence[position]!, position);
  }
  return order;
}
