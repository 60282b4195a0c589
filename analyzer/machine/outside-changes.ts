import type * as t from '@babel/types';
import type { Opaque, Value } from '../domain/atoms.js';
import { cellAt } from '../domain/store.js';
import { isMember, unwrapped } from '../source/syntax-tree.js';
import type { Machine } from './machine.js';
import { variableOf } from './variables.js';

/** Outside values have no cells, so a condition on any part of one depends on this stand-in for them all. */
export const OUTSIDE_CELL = -1;

/** A client may be held in a thread's variable too, so only what is surely a value counts as the thread's own. */
function isPlainData({ origin }: Opaque): boolean {
  return origin.isStored || origin.name === 'JSON' || origin.name === 'Date';
}

function rootOf(expression: t.Node): t.Node {
  const node = unwrapped(expression);
  return isMember(node) ? rootOf(node.object) : node;
}

/** Notes a change inside a value from outside. It counts as a change of the variable that `access` starts from. */
export function noteOutsideChange(m: Machine, object: Value, access: t.Node, at = access): void {
  const changed = object.filter((atom): atom is Opaque => atom.kind === 'opaque' && atom.origin.trust !== 'unreached');
  if (changed.length === 0) return;
  m.forgetAssumptions(OUTSIDE_CELL);
  const variable = variableOf(m, rootOf(access));
  if (variable === undefined) return;
  const isFault = cellAt(m.replay.moduleState, variable) ? m.replay.replayed : changed.some(isPlainData);
  if (isFault) m.replay.write(variable, undefined, at, m.world.reaches(variable));
}

export function isChangingMethod({ origin }: Opaque, name: string): boolean {
  return /^(push|pop|shift|unshift|splice)$/.test(name) || (origin.name === 'Date' && name.startsWith('set'));
}
