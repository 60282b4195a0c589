import type * as t from '@babel/types';
import type { Reference, Value } from '../domain/atoms.js';
import { isExact, patternsOf } from '../domain/strings.js';
import { ABSENT, union } from '../domain/values.js';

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

export function notePlacesOfKeys(object: Reference, places: readonly [string, t.Node][]): void {
  if (!keyPlaces.has(object)) keyPlaces.set(object, new Map(places));
}
