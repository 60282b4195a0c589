/**
 * An immutable map from names, of which a changed copy shares all but about log n nodes. It is a digital search tree:
 * the bits of a name's hash, lowest first, say on which side of each node the name is. `undefined` is the empty map.
 */
export interface NameMap<T> {
  readonly name: string;
  readonly value: T;
  readonly zero: NameMap<T> | undefined;
  readonly one: NameMap<T> | undefined;
}

/** FNV-1a. */
function hashOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < name.length; index++) hash = Math.imul(hash ^ name.charCodeAt(index), 0x01000193);
  return hash ^ (hash >>> 16);
}

export function lookUp<T>(map: NameMap<T> | undefined, name: string): T | undefined {
  for (let bits = hashOf(name); map && map.name !== name; bits >>>= 1) map = bits & 1 ? map.one : map.zero;
  return map?.value;
}

/** A copy in which `name` has `value`, or is left out if that is `undefined`. */
export function changed<T>(
  map: NameMap<T> | undefined,
  name: string,
  value: T | undefined,
  bits = hashOf(name),
): NameMap<T> | undefined {
  if (!map || map.name === name) {
    return value === undefined ? map && withoutRoot(map) : { name, value, zero: map?.zero, one: map?.one };
  }
  const below = changed(bits & 1 ? map.one : map.zero, name, value, bits >>> 1);
  return { name: map.name, value: map.value, zero: bits & 1 ? map.zero : below, one: bits & 1 ? below : map.one };
}

/** Any name below a node may take its place, since the way to the node is a part of that name's own. */
function withoutRoot<T>({ zero, one }: NameMap<T>): NameMap<T> | undefined {
  if (zero) return { name: zero.name, value: zero.value, zero: withoutRoot(zero), one };
  return one && { name: one.name, value: one.value, zero, one: withoutRoot(one) };
}

export function entriesOf<T>(map: NameMap<T> | undefined): [name: string, value: T][] {
  const nodes = map ? [map] : [];
  for (const { zero, one } of nodes) {
    if (zero) nodes.push(zero);
    if (one) nodes.push(one);
  }
  return nodes.map(({ name, value }) => [name, value]);
}
