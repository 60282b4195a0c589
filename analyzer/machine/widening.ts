import type * as t from '@babel/types';
import type { List, Segment, Value } from '../domain/atoms.js';
import { append, MAX_SEGMENTS } from '../domain/lists.js';
import { blur, patternsOf, STRING, text } from '../domain/strings.js';
import { NOTHING, union } from '../domain/values.js';
import type { Machine } from './machine.js';

const MAX_GROWTH = 3;

/** Widens the strings made at a place once they keep changing, as `text += '…'` does in a loop. */
export function settle(m: Machine, at: t.Node, strings: Value): Value {
  const history = m.slot(at, 'strings', () => ({ seen: NOTHING, growth: 0 }));
  const seen = union(history.seen, strings);
  if (seen !== history.seen) history.growth++;
  if (history.growth > 2 * MAX_GROWTH) return STRING;
  history.seen = seen;
  return history.growth > MAX_GROWTH ? text(blur(patternsOf(seen))) : strings;
}

/** A list with more at its end, each new segment named after the place that adds it. */
export function pushed(m: Machine, at: t.Node, list: List, added: List): List {
  return added.reduce((all: List, segment: Segment, index) => {
    const order = m.slot(at, `push ${index}`, () => MAX_SEGMENTS + m.newAddress());
    return append(all, { ...segment, order });
  }, list);
}
