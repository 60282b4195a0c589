import type { List, Value } from '../domain/atoms.js';
import { dropFirst, itemAt, itemsOf, listOf, manyOf } from '../domain/lists.js';
import {
  BOOLEAN,
  constant,
  inherits,
  NOTHING,
  references,
  soleConstant,
  UNDEFINED,
  union,
  unionOf,
  withoutMiss,
} from '../domain/values.js';
import { isTypedList } from '../machine/annotations.js';
import { put, type Draft } from '../machine/drafts.js';
import { iterate, keysOf, pair } from '../machine/iteration.js';
import { each, natives, type Call } from '../machine/natives.js';
import { getNamed, getProperty, hasProperty, mutate } from '../machine/properties.js';
import { spreadInto } from '../machine/spreading.js';
import { mapList } from './arrays.js';
import { entriesIn } from './collections.js';
import { noteEscape } from './outside.js';

const MAX_KNOWN_LENGTH = 64;

function entries({ m, node, arg }: Call): { key: List[number]; value: Value }[] {
  return keysOf(m, arg(0), node).map((key) => {
    const value = withoutMiss(getProperty(m, arg(0), key.value, node));
    // A key that may be absent is only listed when it is there.
    return {
      key,
      value: key.count === 'optional' && value.length > 1 ? value.filter((atom) => atom !== UNDEFINED[0]) : value,
    };
  });
}

function assign({ m, node, args, arg }: Call): Value {
  const sources = dropFirst(args, 1);
  for (const target of arg(0)) if (target.kind === 'opaque') noteEscape(m, target, itemsOf(sources));
  mutate(m, arg(0), undefined, node, (cell) => {
    const draft = { ...cell, properties: new Map(cell.properties) };
    for (const { value, count } of sources)
      spreadInto(m, draft, count === 'one' ? value : union(value, UNDEFINED), node);
    return draft;
  });
  return arg(0);
}

function groupBy(call: Call, shape: 'plain' | 'map'): Value {
  const { m, node, arg } = call;
  const items = iterate(m, arg(0), node);
  const keys = mapList(call, items, (item, index) => m.call(arg(1), UNDEFINED, listOf([item, index]), node));
  const value = m.array(node, manyOf(itemsOf(items)));
  return [m.allocate(node, '', shape, { value, items: shape === 'map' ? manyOf(itemsOf(keys)) : undefined })];
}

function setPrototype({ arg }: Call): Value {
  for (const object of references(arg(0))) {
    object.prototype = union(
      object.prototype,
      references(arg(1)).filter((parent) => parent !== object && !inherits(parent, [object])),
    );
  }
  return arg(0);
}

export const objectFunctions = natives({
  ...each('keys getOwnPropertyNames', ({ m, node, arg }: Call) => m.array(node, keysOf(m, arg(0), node))),
  values: (call) =>
    call.m.array(
      call.node,
      entries(call).map(({ key, value }) => ({ ...key, value })),
    ),
  entries: (call) =>
    call.m.array(
      call.node,
      entries(call).map(({ key, value }) => pair(call.m, call.node, key, key.value, value)),
    ),
  fromEntries: (call) => {
    const draft: Draft = { value: NOTHING, properties: new Map() };
    for (const { segment, key, value } of entriesIn(call, call.arg(0))) put(draft, key, value, segment.count === 'one');
    return [call.m.allocate(call.node, '', 'plain', draft)];
  },
  assign,
  groupBy: (call) => groupBy(call, 'plain'),
  create: ({ m, node, arg }) => {
    const made = m.allocate(node, '', 'plain', {});
    made.prototype = union(
      made.prototype,
      references(arg(0)).filter((parent) => parent.address < made.address),
    );
    return [made];
  },
  ...each('freeze seal preventExtensions', ({ arg }: Call) => arg(0)),
  hasOwn: ({ m, node, arg }) => hasProperty(m, arg(0), arg(1), node, { isOwn: true }),
  ...each('is isFrozen', () => BOOLEAN),
  defineProperty: (call) => {
    const { m, node, arg } = call;
    const getter = getNamed(m, arg(2), 'get', node);
    // Compilers write re-exports as getters, which give the same value every time.
    const value = references(getter).length > 0 ? m.call(getter, arg(0), [], node) : getNamed(m, arg(2), 'value', node);
    mutate(m, arg(0), undefined, node, (cell) => {
      const draft = { ...cell, properties: new Map(cell.properties) };
      put(draft, arg(1), value);
      return draft;
    });
    return arg(0);
  },
  setPrototypeOf: setPrototype,
});

export const mapFunctions = natives({ groupBy: (call) => groupBy(call, 'map') });

function blanks(length: Value): List {
  const known = soleConstant(length)?.value;
  const isSmall = typeof known === 'number' && Number.isInteger(known) && known >= 0 && known <= MAX_KNOWN_LENGTH;
  return isSmall ? listOf(Array.from({ length: known }, () => UNDEFINED)) : manyOf(UNDEFINED);
}

export function newArray({ m, node, args }: Call): Value {
  return m.array(node, args.length === 1 ? blanks(itemAt(args, 0)) : args);
}

export const arrayFunctions = natives({
  isArray: ({ arg }) =>
    unionOf(arg(0), (atom) =>
      atom.kind !== 'opaque'
        ? constant(atom.kind === 'object' && atom.shape === 'array')
        : isTypedList(atom)
          ? constant(true)
          : BOOLEAN,
    ),
  of: ({ m, node, args }) => m.array(node, args),
  from: (call) => {
    const { m, node, args, arg } = call;
    const length = arg(0).every((atom) => atom.kind === 'object' && atom.shape === 'plain')
      ? getNamed(m, arg(0), 'length', node)
      : UNDEFINED;
    const items = length.includes(UNDEFINED[0]!) ? iterate(m, arg(0), node) : blanks(length);
    if (args.length < 2) return m.array(node, items);
    return m.array(
      node,
      mapList(call, items, (item, index) => m.call(arg(1), UNDEFINED, listOf([item, index]), node)),
    );
  },
});
