import type { Automaton, Edge } from './automaton.js';
import { determinise, type Budget } from './determinise.js';
import { concat, literal, repeat, union } from './operations.js';
import type { Interval } from './regexp.js';

/** Built digit by digit, so its size follows the number of digits and not the number of values. */
export function interval({ low, high, radix, width }: Interval, budget: Budget): Automaton {
  const first = BigInt(low).toString(radix);
  const last = BigInt(high).toString(radix);
  if (typeof width === 'number') {
    budget.spend(width, width);
    return between(first.padStart(width, '0'), last.padStart(width, '0'), radix, budget);
  }

  const byLength: Automaton[] = [];
  for (let length = first.length; length <= last.length; length++) {
    const from = length === first.length ? first : '1'.padEnd(length, '0');
    const to = length === last.length ? last : (radix - 1).toString(radix).repeat(length);
    byLength.push(between(from, to, radix, budget));
  }
  const numbers = union(byLength, budget);
  return width === 'no zeros' ? numbers : concat([repeat(literal('0', budget), 0, Infinity, budget), numbers], budget);
}

const onLow = 1;
const onHigh = 2;

/** A state is `4 * digits read`, plus a flag for each bound that those digits still equal. */
function between(low: string, high: string, radix: number, budget: Budget): Automaton {
  function edges(state: number): Edge[] {
    const position = state >> 2;
    if (position === low.length) return [];
    const least = state & onLow ? parseInt(low[position]!, radix) : 0;
    const most = state & onHigh ? parseInt(high[position]!, radix) : radix - 1;
    const found: Edge[] = [];
    for (let digit = least; digit <= most; digit++) {
      const target = 4 * (position + 1) + (digit === least ? state & onLow : 0) + (digit === most ? state & onHigh : 0);
      const written = digit.toString(radix);
      for (const character of new Set([written, written.toUpperCase()])) {
        found.push([character.charCodeAt(0), character.charCodeAt(0), target]);
      }
    }
    return found;
  }

  const accepts = (subset: number[]) => subset[0]! >> 2 === low.length;
  return determinise({ start: [onLow + onHigh], edges, close: (subset) => subset, accepts }, budget);
}
