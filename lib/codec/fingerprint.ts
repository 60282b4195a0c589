import type { ClassTable } from './classes.js';
import { isError } from './errors.js';
import { isPlainObject } from './plain.js';
import { digest } from '../tokens.js';

/** A digest of a storable value that ignores the order of object keys, shared references and stack traces. */
export function fingerprintOf(root: unknown, classes: ClassTable, encode: (leaf: unknown) => string): string {
  const known = new Map<object, string>();

  function visit(value: unknown): string {
    if (typeof value !== 'object' || value === null) return encode(value);
    let found = known.get(value);
    if (found === undefined) {
      known.set(value, `cycle ${known.size}`);
      found = `#${digest(JSON.stringify(describe(value)))}`;
      known.set(value, found);
    }
    return found;
  }

  function describe(value: object): unknown {
    const name = classes.nameOf(value);
    if (isError(value)) return ['Error', value.name, value.message, name && fieldsOf(value)];
    if (value instanceof Map) return ['Map', name, [...value].map((entry) => entry.map(visit)), fieldsOf(value)];
    if (value instanceof Set) return ['Set', name, [...value].map(visit), fieldsOf(value)];
    if (Array.isArray(value)) return ['Array', name, value.map(visit)];
    return name !== undefined || isPlainObject(value) ? ['Object', name, fieldsOf(value)] : encode(value);
  }

  function fieldsOf(value: object): string[][] {
    return Object.keys(value)
      .sort()
      .map((key) => [key, visit((value as Record<string, unknown>)[key])]);
  }

  return digest(visit(root));
}
