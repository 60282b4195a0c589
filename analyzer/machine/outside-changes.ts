import type * as t from '@babel/types';
import type { Opaque, Value } from '../domain/atoms.js';
import type { Unknown } from '../domain/guards.js';
import { cellAt, withCell } from '../domain/store.js';
import { ANY } from '../domain/strings.js';
import { NOTHING, NUMBER } from '../domain/values.js';
import { isMember, unwrapped } from '../source/syntax-tree.js';
import { identified } from './identities.js';
import type { Machine } from './machine.js';
import { variableOf } from './variables.js';

/** A client may be held in a thread's variable too, so only what is surely a value counts as the thread's own. */
function isPlainData({ origin }: Opaque): boolean {
  return origin.isStored || origin.name === 'JSON' || origin.name === 'Date';
}

function rootOf(expression: t.Node): t.Node {
  const node = unwrapped(expression);
  return isMember(node) ? rootOf(node.object) : node;
}

export function revise(m: Machine, name: string, at: t.Node): Unknown {
  const revision = m.unknown(at, `revision ${name}`);
  const properties = new Map(m.cell(m.outsideCell)?.properties).set(name, identified(NUMBER, revision));
  m.state &&= withCell(m.state, m.outsideCell, { value: NOTHING, properties });
  return revision;
}

/** A part of a value from outside is the same unknown each time, until anything of that name is assigned. */
export function partOfOutside(m: Machine, whole: Unknown, name: string, at: t.Node): Unknown {
  const revisions = [name, ANY].flatMap((key) => {
    const revision = m.cell(m.outsideCell)?.properties?.get(key);
    return revision ? (revision.identity ?? revise(m, key, at)) : [];
  });
  return whole.derive(`.${name}`, revisions);
}

/** Notes a change inside a value from outside. It counts as a change of the variable that `access` starts from. */
export function noteOutsideChange(
  m: Machine,
  object: Value,
  name: string | undefined,
  access: t.Node,
  at = access,
): void {
  const changed = object.filter((atom): atom is Opaque => atom.kind === 'opaque' && atom.origin.trust !== 'unreached');
  if (changed.length === 0) return;
  revise(m, name ?? ANY, at);
  const variable = variableOf(m, rootOf(access));
  if (variable === undefined) return;
  const isFault = cellAt(m.replay.moduleState, variable) ? m.replay.replayed : changed.some(isPlainData);
  if (isFault) m.replay.write(variable, undefined, at, m.world.reaches(variable));
}

export function isChangingMethod({ origin }: Opaque, name: string): boolean {
  return /^(push|pop|shift|unshift|splice)$/.test(name) || (origin.name === 'Date' && name.startsWith('set'));
}
