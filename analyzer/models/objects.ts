import { plain } from '../domain/aging.js';
import type { Atom, List, Value } from '../domain/atoms.js';
import { dropFirst, isFixed, itemAt, itemsOf, listOf, manyOf, renumber } from '../domain/lists.js';
import { patternOf } from '../domain/strings.js';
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
import { defineProperty, describeProperty } from '../machine/descriptors.js';
import { put, type Draft } from '../machine/drafts.js';
import { forEachItem, iterate, keysOf, mapKey, pair } from '../machine/iteration.js';
import { each, natives, type Call } from '../machine/natives.js';
import { deleteProperty, getNamed, getProperty, hasProperty, setProperty } from '../machine/properties.js';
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

/** Like an assignment, and unlike a spread, it calls the target's setters. */
function assign({ m, node, args, arg }: Call): Value {
  const sources = dropFirst(args, 1);
  for (const target of arg(0)) if (target.kind === 'opaque') noteEscape(m, target, itemsOf(sources));
  forEachItem(m, node, sources, (source) => {
    forEachItem(m, node, keysOf(m, source, node), (key) => {
      const value = withoutMiss(getProperty(m, source, key, node));
      setProperty(m, arg(0), key, value, node);
    });
  });
  return arg(0);
}

/** Where the items and their keys are known, so are the groups. */
function groupBy(call: Call, shape: 'plain' | 'map'): Value {
  const { m, node, arg } = call;
  const items = iterate(m, arg(0), node);
  const keys = mapList(call, items, (item, index) => m.call(arg(1), UNDEFINED, listOf([item, index]), node));
  if (!isFixed(items) || keys.length !== items.length || !keys.every(({ value }) => soleConstant(value))) {
    const all = plain(itemsOf(items));
    const value = m.array(node, renumber([...listOf([all]), ...manyOf(all)]));
    return [m.allocate(node, '', shape, { value, items: shape === 'map' ? manyOf(itemsOf(keys)) : undefined })];
  }
  const distinct = itemsOf(keys).map((key) => [key]);
  const groups = distinct.map(([key], position) => {
    const members = renumber(items.filter((_, index) => keys[index]!.value[0] === key));
    return [shape === 'map' ? mapKey(key!)! : patternOf(key!), m.array(node, members, `group ${position}`)] as const;
  });
  return [
    m.allocate(node, '', shape, { properties: new Map(groups), items: shape === 'map' ? listOf(distinct) : undefined }),
  ];
}

export function setPrototype(objects: Value, parents: Value): Value {
  for (const object of references(objects)) {
    const isParent = (atom: Atom) =>
      atom.kind === 'opaque' || (atom.kind === 'object' && atom !== object && !inherits(atom, [object]));
    object.prototype = union(object.prototype, parents.filter(isParent));
  }
  return objects;
}

/** Node's `util.inherits`. */
export function inheritFrom({ m, node, arg }: Call): Value {
  setPrototype(getNamed(m, arg(0), 'prototype', node), getNamed(m, arg(1), 'prototype', node));
  return UNDEFINED;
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
      arg(0).filter(
        (parent) => parent.kind === 'opaque' || (parent.kind === 'object' && parent.address < made.address),
      ),
    );
    return [made];
  },
  ...each('freeze seal preventExtensions', ({ arg }: Call) => arg(0)),
  hasOwn: ({ m, node, arg }) => hasProperty(m, arg(0), arg(1), node, { isOwn: true }),
  ...each('is isFrozen', () => BOOLEAN),
  defineProperty: ({ m, node, arg }) => (defineProperty(m, arg(0), arg(1), arg(2), node), arg(0)),
  defineProperties: ({ m, node, arg }) => {
    forEachItem(m, node, keysOf(m, arg(1), node), (key) =>
      defineProperty(m, arg(0), key, withoutMiss(getProperty(m, arg(1), key, node)), node),
    );
    return arg(0);
  },
  getOwnPropertyDescriptor: ({ m, node, arg }) => describeProperty(m, arg(0), arg(1), node),
  getPrototypeOf: ({ m, arg }) =>
    unionOf(arg(0), (atom) =>
      atom.kind === 'object' && atom.prototype.length > 0 ? atom.prototype : m.data('built-in'),
    ),
  setPrototypeOf: ({ arg }) => setPrototype(arg(0), arg(1)),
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

export const reflectFunctions: ReadonlyMap<string, Value> = new Map([
  ...objectFunctions,
  ...natives({
    get: ({ m, node, arg }) => getProperty(m, arg(0), arg(1), node),
    set: ({ m, node, arg }) => (setProperty(m, arg(0), arg(1), arg(2), node), BOOLEAN),
    has: ({ m, node, arg }) => hasProperty(m, arg(0), arg(1), node),
    deleteProperty: ({ m, node, arg }) => (deleteProperty(m, arg(0), arg(1), node), BOOLEAN),
    ownKeys: ({ m, node, arg }) => m.array(node, keysOf(m, arg(0), node)),
    apply: ({ m, node, arg }) => m.call(arg(0), arg(1), iterate(m, arg(2), node), node),
    construct: ({ m, node, arg }) => m.construct(arg(0), iterate(m, arg(1), node), node),
  }),
]);
