import type * as t from '@babel/types';
import type { Atom, Constant, Origin, Primitive, Reference, Value } from './atoms.js';

export function remember<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  create: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

const constants = new Map<Primitive, Value>();

export function constant(value: Primitive): Value {
  return remember(constants, value, () => [{ kind: 'constant', value }]);
}

export const NOTHING: Value = [];
export const UNDEFINED = constant(undefined);
export const NULL = constant(null);
export const BOOLEAN: Value = [...constant(true), ...constant(false)];
export const NUMBER: Value = [{ kind: 'number' }];
export const ABSENT: Atom = { kind: 'absent' };
/** The `undefined` of a computed index or key that finds nothing. Tests see it, but it is assumed not to be used. */
export const MISS: Atom = { kind: 'constant', value: undefined };

/** Gives `a` itself if `b` adds nothing, which is how a fixed point is recognised. */
export function union(a: Value, b: Value): Value {
  if (a === b || b.length === 0) return a;
  if (a.length === 0) return b;
  const known = b.length > 8 ? new Set(a) : undefined;
  const added = b.filter((atom) => !(known ? known.has(atom) : a.includes(atom)));
  return added.length === 0 ? a : [...a, ...added];
}

export function unionOf<T>(items: Iterable<T>, valueOf: (item: T) => Value): Value {
  let all = NOTHING;
  for (const item of items) all = union(all, valueOf(item));
  return all;
}

export function isNullish(atom: Atom): boolean {
  return atom.kind === 'constant' && (atom.value === null || atom.value === undefined);
}

export function isUndefined(atom: Atom): boolean {
  return atom.kind === 'constant' && atom.value === undefined;
}

export function withoutMiss(value: Value): Value {
  return value.length > 1 && value.includes(MISS) ? value.filter((atom) => atom !== MISS) : value;
}

export function mayBe(truth: boolean, atom: Atom): boolean {
  if (atom.kind === 'constant') return Boolean(atom.value) === truth;
  return truth || atom.kind === 'text' || atom.kind === 'number' || atom.kind === 'opaque' || atom.kind === 'probe';
}

export function isCallable(atom: Atom): boolean {
  return atom.kind === 'object' ? atom.shape === 'function' : atom.kind === 'native' && atom.call !== undefined;
}

export function isClass(atom: Atom): atom is Reference & { code: { node: t.Class } } {
  return (
    atom.kind === 'object' &&
    (atom.code?.node.type === 'ClassDeclaration' || atom.code?.node.type === 'ClassExpression')
  );
}

export function awaited(value: Value): Value {
  return unionOf(value, (atom) => (atom.kind === 'promise' ? atom.value : [atom]));
}

export function references(value: Value): Reference[] {
  return value.filter((atom) => atom.kind === 'object');
}

/** The one primitive that a value is, if it is known. */
export function soleConstant(value: Value): Constant | undefined {
  return value.length === 1 && value[0]!.kind === 'constant' ? value[0] : undefined;
}

export function opaque(origin: Origin, path = '', type?: t.Node): Value {
  return [remember(origin.atoms, type ?? path, () => ({ kind: 'opaque', origin, path, type }))];
}

/** Whether one of `ancestors` is among an object's prototypes. */
export function inherits(atom: Atom, ancestors: Value): boolean {
  return (
    atom.kind === 'object' && atom.prototype.some((parent) => ancestors.includes(parent) || inherits(parent, ancestors))
  );
}

/** What `typeof` gives, or undefined if that is not known. */
export function typeOf(atom: Atom): string | undefined {
  if (atom.kind === 'constant') return typeof atom.value;
  if (atom.kind === 'text') return 'string';
  if (atom.kind === 'probe') return atom.of === 'submit' ? 'string' : 'boolean';
  if (atom.kind === 'native') return atom.call ? 'function' : undefined;
  if (atom.kind === 'opaque' || atom.kind === 'number') return atom.kind === 'number' ? 'number' : undefined;
  return atom.kind === 'object' && atom.shape === 'function' ? 'function' : 'object';
}
