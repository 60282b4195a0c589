import type * as t from '@babel/types';
import type { Atom, Reference, Value } from '../domain/atoms.js';
import { listOf } from '../domain/lists.js';
import { patternsOf } from '../domain/strings.js';
import {
  BOOLEAN,
  constant,
  isCallable,
  isNullish,
  keep,
  NOTHING,
  references,
  symbolKey,
  UNDEFINED,
  union,
} from '../domain/values.js';
import { defineProperty, describeProperty } from '../machine/descriptors.js';
import type { Machine } from '../machine/machine.js';
import { native } from '../machine/natives.js';
import { getNamed, setProperty } from '../machine/properties.js';
import { decoratorsOf } from '../source/syntax-tree.js';

/** Where a class keeps the functions that standard decorators want run on each instance, or on a field's first value. */
export function initializersKey(field = ''): string {
  return symbolKey(`initializers ${field}`);
}

/** TypeScript's older decorators take a key as their second argument, where the standard ones take a context. */
function isLegacy(decorator: Atom): boolean {
  const node = decorator.kind === 'object' ? decorator.code?.node : undefined;
  const [, second, third] = node && 'params' in node ? node.params : [];
  if (third || second?.type !== 'Identifier') return third !== undefined;
  const type = second.typeAnnotation?.type === 'TSTypeAnnotation' ? second.typeAnnotation.typeAnnotation.type : '';
  return (
    /^TS(StringKeyword|UnionType)$/.test(type) ||
    (type !== 'TSTypeReference' && /key|name|prop|method|member|field/i.test(second.name)) ||
    /key/i.test(second.name)
  );
}

/** What a decorator gave, and what it was given if it may have given nothing. */
function replacing(original: Value, result: Value): Value {
  const given = keep(result, (atom) => !isNullish(atom));
  return union(given, given.length === 0 || given.length < result.length ? original : NOTHING);
}

function addInitializers(m: Machine, type: Reference, key: string, functions: Value): void {
  m.update(type.address, (cell) => {
    const all = union(cell.properties?.get(key) ?? NOTHING, keep(functions, isCallable));
    return { ...cell, properties: new Map(cell.properties).set(key, all) };
  });
}

function contextFor(m: Machine, type: Reference, kind: string, name: Value, at: t.Node): Value {
  const addInitializer = m.slot(at, 'addInitializer', () =>
    native('addInitializer', ({ arg }) => (addInitializers(m, type, initializersKey(), arg(0)), UNDEFINED)),
  );
  const known = {
    kind: constant(kind),
    name,
    addInitializer,
    static: BOOLEAN,
    private: BOOLEAN,
    metadata: m.data('metadata'),
    access: m.unread('a decorator'),
  };
  return [m.allocate(at, 'context', 'plain', { properties: new Map(Object.entries(known)) })];
}

/** Applies a node's decorators, the last first. A package's is taken to register what it decorates, and not to change it. */
function applyAll(
  m: Machine,
  node: t.Node,
  start: Value,
  apply: (decorator: Atom, value: Value, at: t.Node) => Value,
): Value {
  const decorators = decoratorsOf(node).map((at) => ({ at, functions: m.evaluate(at.expression) }));
  return decorators.reduceRight(
    (value, { at, functions }) =>
      replacing(
        value,
        m.fork(functions, (decorator) => (decorator.kind === 'opaque' ? value : apply(decorator, value, at))),
      ),
    start,
  );
}

export function decorateMember(m: Machine, type: Reference, holder: Value, member: t.Node, key: Value): void {
  const isMethod = member.type === 'ClassMethod' || member.type === 'ClassPrivateMethod';
  const role = isMethod && (member.kind === 'get' || member.kind === 'set') ? member.kind : 'value';
  const start = isMethod ? describeProperty(m, holder, key, member) : UNDEFINED;
  const descriptor = applyAll(m, member, start, (decorator, current, at) => {
    const call = (...args: Value[]) => m.call([decorator], UNDEFINED, listOf(args), at);
    if (isLegacy(decorator)) return call(holder, key, current);
    if (isMethod) {
      const method = getNamed(m, current, role, at);
      const context = contextFor(m, type, role === 'value' ? 'method' : `${role}ter`, key, at);
      setProperty(m, current, constant(role), replacing(method, call(method, context)), at);
    } else {
      const result = call(UNDEFINED, contextFor(m, type, 'field', key, at));
      if (member.type === 'ClassAccessorProperty' && references(result).length > 0)
        m.giveUp(at, 'The analysis cannot follow a decorator that replaces an `accessor`.');
      addInitializers(m, type, initializersKey(patternsOf(key).join()), result);
    }
    return current;
  });
  defineProperty(m, holder, key, references(descriptor), member);
}

export function decorateClass(m: Machine, type: Reference, node: t.Class): Value {
  return applyAll(m, node, [type], (decorator, current, at) =>
    m.call([decorator], UNDEFINED, listOf([current, contextFor(m, type, 'class', constant(node.id?.name), at)]), at),
  );
}
