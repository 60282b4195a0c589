import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { stepTo } from '../../../codec/path.js';
import { isObject, isPlainObject } from '../../../codec/plain.js';
import { SessionHost } from '../session-host.js';
import { CACHE, capturesOf, dataFieldsOf, sourceOf, withBases } from './captures.js';
import { internalsOf } from './reflection.js';

export interface Difference {
  /** As the author would write it. It holds no value, and no key that may be a visitor's. */
  path: string;
  /** The replay has nothing there, so it is most likely a step that put it there. */
  isAdded: boolean;
}

const mostObjects = 20_000;
const deepest = 40;
const HIDDEN = /^[_#$~]/;
const LISTS = /^\[object (Map|Set|URLSearchParams|Headers|FormData)\]$/;

/**
 * Compares what two runs of a thread hold. An object that both have was made by neither, like a database client or a
 * logger, and is not looked into. So this walks only what the thread's own code has made.
 */
export class Comparison {
  readonly #seen = new Set<object>();

  /** The search goes on past the differences that `isHarmless` accepts. */
  constructor(
    private readonly sessions: [object, object],
    private readonly isHarmless: (difference: Difference) => boolean,
  ) {}

  /** Names something that two functions capture, and that differs. */
  ofCode(first: object, second: object | undefined): string | undefined {
    try {
      return this.#compare(first, second, 'the function', 0, false);
    } catch {
      // A `toJSON` or a getter of the author's threw, which must not stop the thread.
      return undefined;
    }
  }

  /** A function is compared by what it captures. That is not done within an instance, where it would be a library's. */
  #compare(first: unknown, second: unknown, path: string, depth: number, inInstance: boolean): string | undefined {
    if (Object.is(first, second)) return undefined;
    if (typeof first === 'symbol' && typeof second === 'symbol') return undefined;
    const areFunctions = typeof first === 'function' && typeof second === 'function';
    if (!areFunctions && !(isObject(first) && isObject(second)))
      return this.isHarmless({ path, isAdded: second === undefined }) ? undefined : path;
    const [one, other] = [first, second] as [object, object];
    if (this.#seen.has(one) || this.#seen.size > mostObjects || depth > deepest || isOpaque(one)) return undefined;
    this.#seen.add(one);

    if (areFunctions) {
      if (sourceOf(one) !== sourceOf(other)) return path;
      if (inInstance) return undefined;
      const replayed = capturesOf(other, this.sessions[1]).values;
      for (const [name, value] of capturesOf(one, this.sessions[0]).values) {
        const found = this.#compare(value, replayed.get(name), name, depth + 1, false);
        if (found) return found;
      }
      return undefined;
    }

    const [summary, otherSummary] = [summaryOf(one), summaryOf(other)];
    if (summary !== one) {
      const found = this.#compare(summary, otherSummary, path, depth + 1, inInstance);
      return found && path;
    }
    const isInstance = !isPlainObject(one) && !Array.isArray(one);
    const [fields, otherFields] = [fieldsOf(one, isInstance), fieldsOf(other, isInstance)];
    for (const key of new Set([...fields.keys(), ...otherFields.keys()])) {
      const [value, otherValue] = [fields.get(key), otherFields.get(key)];
      if ((isInstance || inInstance) && isFilledLazily(key, value, otherValue)) continue;
      if (isGetter(one, key) || isGetter(other, key)) continue;
      const step = Array.isArray(one) ? '[…]' : key.startsWith('#') && isInstance ? `.${key}` : stepTo(key);
      const found = this.#compare(
        value,
        otherValue,
        path + step,
        depth + 1,
        inInstance || (isInstance && one !== this.sessions[0]),
      );
      if (found) return found;
    }
    return undefined;
  }
}

/** The engine's parts, schemas, and clients that the thread made, whose state is that of their connections. */
function isOpaque(value: object): boolean {
  if (types.isProxy(value) || value instanceof SessionHost || '~standard' in value) return true;
  if ('toJSON' in value) return false;
  return value instanceof EventEmitter || dataFieldsOf(value).get('_emitter') instanceof EventEmitter;
}

/** What stands for a value whose state is not in its fields, or is mixed with other things there. */
function summaryOf(value: object): unknown {
  if (types.isDate(value)) return value.getTime();
  if (value instanceof Blob) return value.size;
  if (types.isRegExp(value)) return String(value);
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('latin1');
  if (LISTS.test(Object.prototype.toString.call(value))) return [...(value as Iterable<unknown>)];
  const { toJSON } = value as { toJSON?: unknown };
  return !isPlainObject(value) && typeof toJSON === 'function' ? Reflect.apply(toJSON, value, []) : value;
}

function fieldsOf(value: object, isInstance: boolean): Map<string, unknown> {
  const fields = dataFieldsOf(value);
  const Class: unknown = value.constructor;
  if (isInstance && typeof Class === 'function' && withBases(Class).some((each) => sourceOf(each).includes('.#'))) {
    for (const [name, field] of Object.entries(internalsOf(value))) if (name.startsWith('#')) fields.set(name, field);
  }
  return fields;
}

function isFilledLazily(key: string, value: unknown, replayed: unknown): boolean {
  if (CACHE.test(key)) return true;
  return (
    (replayed ?? undefined) === undefined &&
    (typeof value === 'function' || (HIDDEN.test(key) && key !== '_id' && isObject(value)))
  );
}

function isGetter(holder: object, key: string): boolean {
  return 'get' in (Object.getOwnPropertyDescriptor(holder, key) ?? {});
}
