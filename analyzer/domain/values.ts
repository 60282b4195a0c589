import type * as t from '@babel/types';
import type { Call } from '../interpreter/calls.js';
import type { Scope } from '../interpreter/scope.js';
import type { Content, Show } from './documents.js';
import type { Segment } from './lists.js';

/** All that an expression may be. Atoms are interned, so they are compared by identity. */
export type Value = readonly Atom[];

export type Atom =
  Constant | Text | Marker | Reference | Native | Accessor | Opaque | Flow | Pending | Answer | Probe | Content;

export type Primitive = string | number | boolean | null | undefined;

export interface Constant {
  readonly kind: 'constant';
  readonly value: Primitive;
}

/** The strings that match a pattern with the wildcards of strings.ts. */
export interface Text {
  readonly kind: 'text';
  readonly pattern: string;
}

/** Any number; or, in an object's cell only, the sign that a property may not exist. */
interface Marker {
  readonly kind: 'number' | 'absent';
}

/** The objects made at one place in one context. What they hold is in the store, at `address`. */
export interface Reference {
  readonly kind: 'object';
  readonly address: number;
  readonly shape: 'plain' | 'array' | 'set' | 'map' | 'function';
  prototype: Value;
  /** Of a function or class. */
  readonly code?: { readonly node: t.Function | t.Class; readonly scope: Scope };
}

/** A function or object of JavaScript or jwig that has a model here. */
export interface Native {
  readonly kind: 'native';
  readonly name: string;
  readonly call?: (call: Call) => Value;
  readonly member?: (name: string, access: Omit<Call, 'args' | 'arg'>) => Value | undefined;
  /** The names of its members, if it is a module's namespace. */
  readonly keys?: () => string[];
  /** What it keeps alive. */
  held?: Value;
}

export interface Accessor {
  readonly kind: 'accessor';
  readonly role: 'get' | 'set';
  readonly method: Reference;
}

/** A source of values whose code is not read. */
export interface Origin {
  readonly name: string;
  /**
   * `data` holds no Xml, `foreign` may. `unreached` stands for the arguments of a function that nothing calls, about
   * which there is nothing to prove.
   */
  trust: 'data' | 'foreign' | 'unreached';
  readonly atoms: Map<unknown, Opaque>;
  /** Its values are stored copies, such as a step's results, so calling their methods does no I/O. */
  readonly isStored?: boolean;
}

export interface Opaque {
  readonly kind: 'opaque';
  readonly origin: Origin;
  /** The first few properties that led here from the origin, such as `.promises.readFile`. */
  readonly path: string;
  /** What an annotation says that it is. */
  readonly type?: t.Node;
}

/** A generator or a session operation: called, but not run until something delegates to it. */
export interface Flow {
  readonly kind: 'flow';
  readonly site: t.Node;
  readonly run: (flow: Flow) => Value;
  self: Value;
  args: readonly Segment[];
}

/** A promise. The code behind it is read as if it ran to its end at once. */
export interface Pending {
  readonly kind: 'promise';
  value: Value;
}

/** The `Fields` of a show, with what the branches taken so far say about the button that was pressed. */
export interface Answer {
  readonly kind: 'answer';
  readonly show: Show;
  readonly pressed?: string;
  readonly notPressed: readonly string[];
  readonly skipped?: boolean;
  /** It is `fields.unchecked`. */
  readonly unchecked?: boolean;
}

/** The result of `receive('submit')` or `skipped`. Testing it tells us more about the `Fields` in `variable`. */
export interface Probe {
  readonly kind: 'probe';
  readonly of: 'submit' | 'skipped';
  readonly show: Show;
  readonly variable: number;
}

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

export function native(name: string, call: Native['call'], member?: Native['member']): Value {
  return [{ kind: 'native', name, call, member }];
}

/** A table of models, by name. */
export function natives(models: Record<string, NonNullable<Native['call']>>): ReadonlyMap<string, Value> {
  return new Map(Object.entries(models).map(([name, call]) => [name, native(name, call)]));
}

/** The same model under each of several names, to spread into a table. */
export function each<T>(names: string, model: T): Record<string, T> {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, model]));
}
