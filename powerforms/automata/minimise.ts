import { append } from '../../lib/forms/roles.js';
import type { Automaton, Edge, State } from './automaton.js';
import type { Range } from './regexp.js';

/** Adds an edge after the others, joined to the last if they touch and lead to the same state. */
export function appendEdge(edges: Edge[], low: number, high: number, target: number): void {
  const last = edges.at(-1);
  if (last && last[2] === target && last[1] + 1 === low) last[1] = high;
  else edges.push([low, high, target]);
}

/** The minimal automaton for deterministic `states`, numbered breadth first, so that equal languages give equal data. */
export function minimise(states: State[]): Automaton {
  const incoming = states.map((): Edge[] => []);
  states.forEach(({ edges }, source) => {
    for (const [low, high, target] of edges) incoming[target]!.push([low, high, source]);
  });

  const live = new Set<number>();
  states.forEach(({ accepts }, state) => accepts && live.add(state));
  for (const state of live) for (const [, , source] of incoming[state]!) live.add(source);
  if (!live.has(0)) return [];

  const blockOf = partition(states, live, incoming);
  const numbers = new Map([[blockOf[0]!, 0]]);
  const representatives = [0];
  const minimal: Automaton = [];
  for (const state of representatives) {
    const edges: Edge[] = [];
    for (const [low, high, target] of states[state]!.edges) {
      if (!live.has(target)) continue;
      const block = blockOf[target]!;
      if (!numbers.has(block)) numbers.set(block, representatives.push(target) - 1);
      appendEdge(edges, low, high, numbers.get(block)!);
    }
    minimal.push({ accepts: states[state]!.accepts, edges });
  }
  return minimal;
}

/** Hopcroft's refinement, over ranges: states stay together while the same units lead them into each block. */
function partition(states: State[], live: Set<number>, incoming: Edge[][]): Int32Array {
  const blockOf = new Int32Array(states.length);
  const blocks = [new Set<number>(), new Set<number>()];
  for (const state of live) {
    blockOf[state] = Number(states[state]!.accepts);
    blocks[blockOf[state]]!.add(state);
  }

  const splitters = [0, 1];
  while (splitters.length > 0) {
    const groupsByBlock = new Map<number, Map<string, number[]>>();
    for (const [source, ranges] of rangesInto(blocks[splitters.pop()!]!, incoming)) {
      const block = blockOf[source]!;
      if (blocks[block]!.size === 1) continue;
      const groups = groupsByBlock.get(block) ?? new Map<string, number[]>();
      groupsByBlock.set(block, groups);
      append(groups, signature(ranges), source);
    }

    for (const [block, groups] of groupsByBlock) {
      const untouched = blocks[block]!;
      const parts = [untouched];
      for (const group of groups.values()) {
        for (const state of group) untouched.delete(state);
        parts.push(new Set(group));
      }
      // The largest part keeps the block's number and is not queued again, which makes the whole O(m log n).
      parts.sort((a, b) => b.size - a.size);
      blocks[block] = parts[0]!;
      for (const part of parts.slice(1)) {
        if (part.size === 0) continue;
        for (const state of part) blockOf[state] = blocks.length;
        splitters.push(blocks.push(part) - 1);
      }
    }
  }
  return blockOf;
}

function rangesInto(block: Set<number>, incoming: Edge[][]): Map<number, Range[]> {
  const bySource = new Map<number, Range[]>();
  for (const state of block) for (const [low, high, source] of incoming[state]!) append(bySource, source, [low, high]);
  return bySource;
}

function signature(ranges: Range[]): string {
  const merged: Edge[] = [];
  for (const [low, high] of ranges.sort((a, b) => a[0] - b[0])) appendEdge(merged, low, high, 0);
  return merged.join();
}
