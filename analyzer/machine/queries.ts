import type * as t from '@babel/types';
import type { List, Reference, Value } from '../domain/atoms.js';
import type { Unknown } from '../domain/guards.js';
import { isFixed } from '../domain/lists.js';
import { linked, NUMBER, references, soleConstant } from '../domain/values.js';
import { identify, lacksIdentity, resultOf } from './identities.js';
import type { Machine } from './machine.js';
import { partOfOutside } from './outside-changes.js';

/** The methods of strings, collections and answers that only ask something. */
const queries = new Set(
  'includes startsWith endsWith has trim toLowerCase toUpperCase indexOf receive receiveAll'.split(' '),
);

/** An unknown that stays the same until the items of a collection are changed. */
function contentsOfCollection(m: Machine, { address }: Reference, identity: Unknown, at: t.Node): Unknown | undefined {
  const revision = m.cell(address)?.revision;
  if (!revision) return m.cell(address)?.items && identity;
  if (!revision.identity) m.learn(address, (cell) => ({ ...cell, revision: identify(m, NUMBER, at, 'revision') }));
  return m.cell(address)!.revision!.identity;
}

/** The result of a method, which is the same unknown whenever the same is asked of what has not changed. */
export function answerOfQuery(m: Machine, object: Value, key: Value, args: List, site: t.Node, result: Value): Value {
  const name = String(soleConstant(key)?.value);
  if (!queries.has(name) || !isFixed(args) || !lacksIdentity(result)) return result;
  let { identity } = object;
  const [collection] = references(object);
  if (identity && collection)
    identity = object.length === 1 ? contentsOfCollection(m, collection, identity, site) : undefined;
  else if (identity && object.some((atom) => atom.kind === 'opaque')) identity = partOfOutside(m, identity, name, site);
  const receiver = linked(object.slice(), undefined, identity);
  return resultOf(name, [receiver, ...args.map(({ value }) => value)], result);
}
