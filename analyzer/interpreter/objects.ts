import type * as t from '@babel/types';
import type { Accessor, Value } from '../domain/atoms.js';
import { isExact, patternsOf } from '../domain/strings.js';
import { NOTHING, references, union, unionOf } from '../domain/values.js';
import { notePlacesOfKeys, put, type Draft } from '../machine/drafts.js';
import type { Machine } from '../machine/machine.js';
import { spreadInto } from '../machine/spreading.js';
import { declare } from '../machine/variables.js';
import { setPrototype } from '../models/objects.js';
import { keyOf } from './patterns.js';

/** A getter and a setter share their key. */
export function putMethod(m: Machine, draft: Draft, node: t.ObjectMethod | t.ClassMethod | t.ClassPrivateMethod): void {
  const key = keyOf(m, node.key, node.computed);
  const method = makeFunction(m, node);
  // Computed keys that are not known are mostly a package's symbols, which no name can reach.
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

export function evaluateObject(m: Machine, node: t.ObjectExpression): Value {
  const draft: Draft = { value: NOTHING, properties: new Map() };
  const places: [string, t.Node][] = [];
  for (const part of node.properties) {
    if (part.type === 'SpreadElement') spreadInto(m, draft, m.evaluate(part.argument), part);
    else if (part.type === 'ObjectMethod') putMethod(m, draft, part);
    else {
      const key = keyOf(m, part.key, part.computed);
      put(draft, key, m.evaluate(part.value));
      for (const name of patternsOf(key)) places.push([name, part.key]);
    }
  }
  const object = m.allocate(node, '', 'plain', draft);
  const parents = draft.properties.get('__proto__');
  if (parents) setPrototype([object], parents);
  notePlacesOfKeys(object, places);
  return [object];
}

export function makeFunction(m: Machine, node: t.Function): Value {
  const ownName = node.type === 'FunctionExpression' ? node.id?.name : undefined;
  const scope = ownName ? m.scopeFor(node, () => [ownName]) : m.frame.scope;
  // By convention, only a function with a capital is a constructor.
  const isConstructor = node.type === 'FunctionDeclaration' && /^[A-Z]/.test(node.id?.name ?? '');
  const properties = isConstructor ? new Map([['prototype', [m.allocate(node, 'prototype', 'plain', {})]]]) : undefined;
  const made = m.allocate(node, '', 'function', { properties }, { node, scope });
  if (ownName) m.within(m.frame.context, () => declare(m, ownName, [made]), scope);
  if (m.replay.mode === 'loading') m.summary.functions.add(made);
  return [made];
}
