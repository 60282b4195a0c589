import type * as t from '@babel/types';
import type { Atom, Constant, Origin, Primitive, Reference, Value } from './atoms.js';
import { ALWAYS, and, NEVER, or, type Guard, type Unknown } from './guards.js';

export function remember<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  create: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** A larger value keeps no guards. */
const MAX_GUARDED = 32;

export const AWAITED = '.(awaited)';

const constants = new Map<Primitive, Value>();

export function constant(value: Primitive): Value {
  return remember(constants, value, () => [{ kind: 'constant', value }]);
}

export const NOTHING: Value = [];
export const UNDEFINED = constant(undefined);
export const NULL = constant(null);
export const BOOLEAN: Value = [...constant(true), ...constant(false)];
export const NUMBER: Value = [{ kind: 'number' }];
export const BIGINT: Value = [{ kind: 'number' }];
export const ABSENT: Atom = { kind: 'absent' };
/** The `undefined` of a computed index or key that finds nothing. Tests see it, but it is assumed not to be used. */
export const MISS: Atom = { kind: 'constant', value: undefined };

/** The length of a list that is not known: zero, or more. */
export const LENGTH: Value = [
  { kind: 'number', isZero: true },
  { kind: 'number', isZero: false },
];

/** `atoms` must be a new array. */
export function linked(atoms: Atom[], guards: readonly Guard[] | undefined, identity?: Unknown): Value {
  const isTelling = guards?.some((guard) => guard !== ALWAYS);
  if (!isTelling && !identity) return atoms;
  const value: Atom[] & { guards?: readonly Guard[]; identity?: Unknown } = atoms;
  value.guards = isTelling ? guards : undefined;
  value.identity = identity;
  return value;
}

export function guardAt({ guards }: Value, index: number): Guard {
  return guards?.[index] ?? ALWAYS;
}

/** What must hold if a value is one of the atoms that `accepts` takes. */
export function guardOf(value: Value, accepts: (atom: Atom) => boolean): Guard {
  return value.reduce((all, atom, index) => (accepts(atom) ? or(all, guardAt(value, index)) : all), NEVER);
}

/** A value that arises only where `guard` holds. */
export function under(value: Value, guard: Guard): Value {
  if (guard === ALWAYS || value.length === 0) return value;
  return linked(
    value.slice(),
    value.map((_, index) => and(guardAt(value, index), guard)),
    value.identity,
  );
}

/** Like `filter`, but it is still the same value, with its guards. */
export function keep(value: Value, accepts: (atom: Atom, index: number) => boolean): Value {
  if (value.every(accepts)) return value;
  const guards = value.guards?.filter((_, index) => accepts(value[index]!, index));
  return linked(value.filter(accepts), guards, value.identity);
}

function unionLinked(a: Value, b: Value): Value {
  const [atoms, guards] = [a.slice(), a.map((_, index) => guardAt(a, index))];
  const identity = a.identity === b.identity ? a.identity : undefined;
  let isSame = identity === a.identity;
  b.forEach((atom, index) => {
    const found = a.indexOf(atom);
    const at = found < 0 ? atoms.push(atom) - 1 : found;
    const guard = or(guards[at] ?? NEVER, guardAt(b, index));
    isSame &&= guard === guards[at];
    guards[at] = guard;
  });
  return isSame ? a : linked(atoms, atoms.length > MAX_GUARDED ? undefined : guards, identity);
}

/** Gives `a` itself if `b` adds nothing, which is how a fixed point is recognised. */
export function union(a: Value, b: Value): Value {
  if (a === b || b.length === 0) return a;
  if (a.length === 0) return b;
  if (a.guards || a.identity || (b.guards && a.length < MAX_GUARDED)) return unionLinked(a, b);
  const known = b.length > 8 ? new Set(a) : undefined;
  const added = b.filter((atom) => !(known ? known.has(atom) : a.includes(atom)));
  return added.length === 0 ? a : [...a, ...added];
}

/** What holds on each of two paths that meet. `widen` asks instead that guards which still change be given up. */
export type Paths = readonly [Guard, Guard] | 'widen';

/** The union of what two paths bring, which remembers what came by which. */
export function merge(a: Value, b: Value, paths: Paths | undefined): Value {
  if (paths === 'widen') {
    const both = union(a, b);
    return both === a ? a : linked(both.slice(), undefined, both.identity);
  }
  if (!paths || a === b || (a.length === 1 && b.length === 1 && a[0] === b[0])) return union(a, b);
  return a.length + b.length > MAX_GUARDED ? union(a, b) : union(under(a, paths[0]), under(b, paths[1]));
}

/** If the items are a value, what comes of each atom is under that atom's guard. */
export function unionOf<T>(items: Iterable<T>, valueOf: (item: T) => Value): Value {
  const { guards } = items as Partial<Value>;
  let [all, index] = [NOTHING, 0];
  for (const item of items) all = union(all, guards ? under(valueOf(item), guards[index++]!) : valueOf(item));
  return all;
}

/** Another description of the same value, atom by atom. */
export function redescribe(value: Value, describe: (atom: Atom) => Value): Value {
  const result = unionOf(value, describe);
  return value.identity && result.length > 0 ? linked(result.slice(), result.guards, value.identity) : result;
}

export function isNullish(atom: Atom): boolean {
  return atom.kind === 'constant' && (atom.value === null || atom.value === undefined);
}

export function isUndefined(atom: Atom): boolean {
  return atom.kind === 'constant' && atom.value === undefined;
}

export function withoutMiss(value: Value): Value {
  return value.length > 1 && value.includes(MISS) ? keep(value, (atom) => atom !== MISS) : value;
}

export function mayBe(truth: boolean, atom: Atom): boolean {
  if (atom.kind === 'constant') return Boolean(atom.value) === truth;
  if (atom.kind === 'text' && !truth) return /^[\ufdd0-\ufdd3]*$/.test(atom.pattern);
  if (atom.kind === 'number' && atom.isZero !== undefined) return atom.isZero !== truth;
  return truth || atom.kind === 'number' || atom.kind === 'opaque' || atom.kind === 'probe';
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
  if (value.every((atom) => atom.kind !== 'promise' && (atom.kind !== 'opaque' || !atom.call))) return value;
  return unionOf(value, (atom) =>
    atom.kind === 'promise' ? atom.value : atom.kind === 'opaque' && atom.call ? opaque(atom.origin, AWAITED) : [atom],
  );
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
  if (atom === BIGINT[0]) return 'bigint';
  if (atom.kind === 'probe') return atom.of === 'submit' ? 'string' : 'boolean';
  if (atom.kind === 'native') return atom.call ? 'function' : undefined;
  if (atom.kind === 'opaque' || atom.kind === 'number') return atom.kind === 'number' ? 'number' : undefined;
  return atom.kind === 'object' && atom.shape === 'function' ? 'function' : 'object';
}

/** A symbol is followed as a string that no program would write. So are the keys that only the interpreter uses. */
export function symbolKey(name: string): string {
  return `\0${name}`;
}

export function isHiddenKey(key: string): boolean {
  return key.startsWith('\0');
}
