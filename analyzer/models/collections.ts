import type { List, Value } from '../domain/atoms.js';
import { itemAt, itemsOf, listOf, loosen, manyOf, renumber } from '../domain/lists.js';
import type { Cell } from '../domain/store.js';
import {
  ABSENT,
  BOOLEAN,
  MISS,
  NOTHING,
  references,
  soleConstant,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import { forEachItem, iterate, mapKey, mapValues, pair } from '../machine/iteration.js';
import { each, natives, type Call } from '../machine/natives.js';
import { mutate } from '../machine/properties.js';
import { pushed } from '../machine/widening.js';
import { changeItems, isAmong, walking } from './arrays.js';

/** Items that may be the same as earlier ones may not have been added. */
function distinct(items: List): List {
  const seen = new Set<unknown>();
  return renumber(
    items.map((segment) => {
      const isNew = segment.value.every((atom) => !seen.has(atom)) && (seen.size === 0 || soleConstant(segment.value));
      segment.value.forEach((atom) => seen.add(atom));
      return isNew ? segment : loosen(segment);
    }),
  );
}

export function newSet({ m, node, args, arg }: Call): Value {
  return [m.allocate(node, '', 'set', { items: args.length > 0 ? distinct(iterate(m, arg(0), node)) : [] })];
}

function withEntry(cell: Cell, key: Value, value: Value, certain: boolean): Cell {
  const name = key.length === 1 ? mapKey(key[0]!) : undefined;
  if (name === undefined) return { ...cell, value: union(cell.value, value) };
  const earlier = certain && soleConstant(key) ? NOTHING : (cell.properties?.get(name) ?? [ABSENT]);
  return { ...cell, properties: new Map(cell.properties).set(name, union(earlier, value)) };
}

/** The keys and values in a list of pairs. */
export function entriesIn({ m, node }: Call, pairs: Value): { segment: List[number]; key: Value; value: Value }[] {
  return iterate(m, pairs, node).map((segment) => {
    const parts = iterate(m, segment.value, node);
    return { segment, key: itemAt(parts, 0, NOTHING), value: itemAt(parts, 1, NOTHING) };
  });
}

export function newMap(call: Call): Value {
  const entries = call.args.length > 0 ? entriesIn(call, call.arg(0)) : [];
  const empty: Cell = {
    value: NOTHING,
    items: distinct(entries.map(({ segment, key }) => ({ ...segment, value: key }))),
  };
  const cell = entries.reduce(
    (all, { segment, key, value }) => withEntry(all, key, value, segment.count === 'one'),
    empty,
  );
  return [call.m.allocate(call.node, '', 'map', cell)];
}

function keys({ m, self, node }: Call): List {
  const lists = references(self).map(({ address }) => {
    m.replay.read(address, undefined, node);
    return m.cell(address)?.items ?? [];
  });
  return lists.length === 1 ? lists[0]! : manyOf(unionOf(lists, itemsOf));
}

function valuesAt({ m, self }: Call, key: Value): Value {
  return unionOf(references(self), (held) => (held.shape === 'map' ? mapValues(m, held, key) : key));
}

/** Known keys keep their order, as long as they are added one by one. */
function withKey({ m, node }: Call, items: List, key: Value): List {
  const isThere = soleConstant(isAmong(items, key))?.value;
  if (isThere === true) return items;
  return isThere === false && soleConstant(key)
    ? pushed(m, node, items, listOf([key]))
    : manyOf(union(itemsOf(items), key));
}

/** Sets and maps, and their weak kin. A set is a map from each item to itself. */
export const collectionMethods = natives({
  has: (call) => isAmong(keys(call), call.arg(0)),
  get: (call) => {
    const isThere = soleConstant(isAmong(keys(call), call.arg(0)))?.value === true;
    return union(valuesAt(call, call.arg(0)), isThere ? NOTHING : [MISS]);
  },
  add: (call) => changeItems(call, (items) => withKey(call, items, call.arg(0))),
  set: (call) => {
    const { m, self, node, arg } = call;
    mutate(m, self, undefined, node, (cell) => ({
      ...withEntry(cell, arg(0), arg(1), true),
      items: withKey(call, cell.items ?? [], arg(0)),
    }));
    return self;
  },
  ...each('delete clear', (call: Call) => (changeItems(call, (items) => items.map(loosen)), BOOLEAN)),
  keys: walking(keys),
  values: walking((call) => keys(call).map((segment) => ({ ...segment, value: valuesAt(call, segment.value) }))),
  entries: walking((call) =>
    keys(call).map((segment) => pair(call.m, call.node, segment, segment.value, valuesAt(call, segment.value))),
  ),
  forEach: (call) => {
    const { m, node, self, arg } = call;
    forEachItem(
      m,
      node,
      keys(call),
      (key) => void m.call(arg(0), arg(1), listOf([valuesAt(call, key), key, self]), node),
    );
    return UNDEFINED;
  },
});
