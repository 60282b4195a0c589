import type * as t from '@babel/types';
import { isExact, patternsOf } from '../domain/strings.js';
import { ABSENT, constant, NOTHING, references, union, unionOf } from '../domain/values.js';
import type { Accessor, Atom, Reference, Value } from '../domain/values.js';
import { spelling } from '../source/syntax-tree.js';
import { memberOfOpaque } from './annotations.js';
import { makeFunction } from './calls.js';
import { evaluate } from './expressions.js';
import { ITERATOR } from './iteration.js';
import type { Machine } from './machine.js';
import { keyOf } from './patterns.js';
import { getProperty } from './properties.js';

/** An object being put together. */
export interface Draft {
  value: Value;
  readonly properties: Map<string, Value>;
}

/** Where each key of an object literal is written, so that a finding about a gap can point at its name. */
const keyPlaces = new WeakMap<Reference, Map<string, t.Node>>();

export function placeOfKey(object: Reference, key: string): t.Node | undefined {
  return keyPlaces.get(object)?.get(key);
}

export function put(draft: Draft, key: Value, value: Value, certain = true): void {
  const names = patternsOf(key);
  for (const name of names) {
    if (!isExact(name)) draft.value = union(draft.value, value);
    else if (certain && names.length === 1) draft.properties.set(name, value);
    else draft.properties.set(name, union(draft.properties.get(name) ?? [ABSENT], value));
  }
}

/** A getter and a setter share their key. */
export function putMethod(m: Machine, draft: Draft, node: t.ObjectMethod | t.ClassMethod | t.ClassPrivateMethod): void {
  const key = spelling(node.key) === 'Symbol.iterator' ? constant(ITERATOR) : keyOf(m, node.key, node.computed);
  const method = makeFunction(m, node);
  // Computed keys that are not known are mostly symbols, which no name can reach.
  if (!patternsOf(key).every(isExact)) return;
  if (node.kind !== 'get' && node.kind !== 'set') return put(draft, key, method);
  const role = node.kind;
  const accessor = m.slot<Accessor>(node, 'accessor', () => ({
    kind: 'accessor',
    role,
    method: references(method)[0]!,
  }));
  const twin = unionOf(patternsOf(key), (name) => draft.properties.get(name) ?? NOTHING);
  put(draft, key, union(twin, [accessor]));
}

function ownProperties(m: Machine, source: Atom, at: t.Node): Draft {
  const own: Draft = { value: NOTHING, properties: new Map() };
  if (source.kind === 'opaque') own.value = memberOfOpaque(m, source, undefined);
  if (source.kind === 'native') {
    for (const key of source.keys?.() ?? []) own.properties.set(key, getProperty(m, [source], constant(key), at));
  }
  if (source.kind !== 'object') return own;
  m.replay.read(source.address, undefined, at);
  const cell = m.cell(source.address);
  own.value = cell?.value ?? NOTHING;
  for (const [key, value] of cell?.properties ?? []) {
    const isComputed = value.some((atom) => atom.kind === 'accessor');
    own.properties.set(key, isComputed ? getProperty(m, [source], constant(key), at) : value);
  }
  return own;
}

export function spreadInto(m: Machine, draft: Draft, sources: Value, at: t.Node): void {
  const owns = sources.map((source) => ownProperties(m, source, at));
  draft.value = union(
    draft.value,
    unionOf(owns, (own) => own.value),
  );
  // Unknown keys may replace any of those that came before.
  const unnamed = (key: string) =>
    unionOf(sources, (source) =>
      source.kind === 'opaque' ? memberOfOpaque(m, source, key) : ownProperties(m, source, at).value,
    );
  if (owns.some((own) => own.value.length > 0)) {
    for (const [key, value] of draft.properties) draft.properties.set(key, union(value, unnamed(key)));
  }
  for (const key of new Set(owns.flatMap((own) => [...own.properties.keys()]))) {
    const value = unionOf(owns, (own) => own.properties.get(key) ?? [ABSENT]);
    put(
      draft,
      constant(key),
      value.filter((atom) => atom !== ABSENT),
      !value.includes(ABSENT),
    );
  }
}

export function evaluateObject(m: Machine, node: t.ObjectExpression): Value {
  const draft: Draft = { value: NOTHING, properties: new Map() };
  const places: [string, t.Node][] = [];
  for (const part of node.properties) {
    if (part.type === 'SpreadElement') spreadInto(m, draft, evaluate(m, part.argument), part);
    else if (part.type === 'ObjectMethod') putMethod(m, draft, part);
    else {
      const key = keyOf(m, part.key, part.computed);
      put(draft, key, evaluate(m, part.value));
      for (const name of patternsOf(key)) places.push([name, part.key]);
    }
  }
  const object = m.allocate(node, '', 'plain', draft);
  if (!keyPlaces.has(object)) keyPlaces.set(object, new Map(places));
  return [object];
}
