import type { Codec } from '../codec/codec.js';
import { stepTo } from '../codec/path.js';
import { className, isObject, isPlainObject } from '../codec/plain.js';
import { DELETED, type FieldTexts } from './fields.js';

/** A place where data is not what code with some `initialState` counts on. It tells of no value. */
export interface Misfit {
  /** `missing` is a key that an object lacks, and `case` one that it has in another letter case. */
  kind: 'type' | 'missing' | 'case' | 'unreadable';
  message: string;
}

const COLLECTIONS = ['a Map', 'a Set', 'an array'];

/** Compares each field with its initial value, through objects. Those say nothing of the entries of a collection. */
export function misfitsOf(fields: FieldTexts, initial: FieldTexts, codec: Codec): Misfit[] {
  return [...initial].flatMap(([name, initialText]): Misfit[] => {
    const text = fields.get(name);
    if (text === undefined) return otherCase('state', name, [...fields.keys()], (key) => initial.has(key));
    if (text === DELETED) return [];
    const path = `state${stepTo(name)}`;
    try {
      return compare(codec.decode(text), codec.decode(initialText), path, new Set());
    } catch (error) {
      return [{ kind: 'unreadable', message: `${path} cannot be read. ${(error as Error).message}` }];
    }
  });
}

function compare(value: unknown, model: unknown, path: string, above: Set<unknown>): Misfit[] {
  if (isNothing(model) || above.has(model)) return [];
  const [found, wanted] = [typeOf(value), typeOf(model)];
  if (isNothing(value) && !COLLECTIONS.includes(wanted)) return [];
  const isSubclass = isObject(model) && !isPlainObject(model) && value instanceof model.constructor;
  if (found !== wanted && !isSubclass) {
    return [{ kind: 'type', message: `${path} is ${found}, where initialState has ${wanted}.` }];
  }
  if (!isObject(model) || !isObject(value) || Symbol.iterator in model) return [];

  return Object.entries(model).flatMap(([key, part]): Misfit[] => {
    const place = path + stepTo(key);
    if (Object.hasOwn(value, key)) return compare(Reflect.get(value, key), part, place, new Set(above).add(model));
    const slips = otherCase(path, key, Object.keys(value), (other) => Object.hasOwn(model, other));
    if (slips.length > 0 || isNothing(part)) return slips;
    return [{ kind: 'missing', message: `${place} is missing, where initialState has ${typeOf(part)}.` }];
  });
}

function otherCase(path: string, wanted: string, keys: string[], isDeclared: (key: string) => boolean): Misfit[] {
  return keys
    .filter((key) => key.toLowerCase() === wanted.toLowerCase() && !isDeclared(key))
    .map((key) => ({
      kind: 'case',
      message: `${path}${stepTo(key)} differs only in letter case from ${path}${stepTo(wanted)} of initialState.`,
    }));
}

function isNothing(value: unknown): boolean {
  return value === null || value === undefined;
}

function typeOf(value: unknown): string {
  if (isNothing(value)) return String(value);
  if (Array.isArray(value)) return 'an array';
  const name = isObject(value) && !isPlainObject(value) ? (className(value) ?? 'object') : typeof value;
  return `${/^[aeio]/i.test(name) ? 'an' : 'a'} ${name}`;
}
