import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { defineField, type ClassTable } from './classes.js';
import { isError, isSimple, type Entries } from './errors.js';
import { isPlainObject } from './plain.js';

/** Where libraries keep the request that failed, and what it was sent with. */
const REQUEST =
  /^(_(?!id$|data$|zod$).*|(raw.?)?req(uest)?(.?(options|config|headers?|body.*|data|params|payload|ur[il]))?|config|options|args|socket|client|ur[il]|href|rawHeaders)$/i;
const CREDENTIAL =
  /authori[sz]ation$|^auth$|cookie|passw|passphrase|^pass$|^pwd$|secret|token$|jwt|bearer|credential|(api|access|private).?key|connection.?string/i;
/** What else a URL's query calls a credential. */
const SIGNING = /^(key|sig)$|signature$/i;
/** A request's headers cannot be told from a response's, so only those that say how to go on are kept. */
const HARMLESS_HEADER = /^(retry-after|content-type|(x-)?(request-id|rate-?limit.*))$/i;
/** All that is of use in a response which is a stream, and so leads to its socket. */
const OF_A_STREAM = ['status', 'statusCode', 'statusText', 'statusMessage', 'ok', 'headers', 'body', 'text'];

const deepest = 8;
const roomInCharacters = 64_000;
const roomOfAValue = 16;
const mostLossesNoted = 50;
const lost = Symbol('lost');

export interface Salvaged {
  fields: Entries;
  /** Those that are not enumerable, and the values of its class's getters. */
  hidden: Entries;
  /** The ways to what was left out. */
  losses: string[][];
}

/** Copies what can be stored of an error's fields, but for those in `taken`. Libraries hang sockets and credentials there. */
export function salvage(error: object, taken: readonly string[], classes: ClassTable): Salvaged {
  const losses: string[][] = [];
  const ancestors = new Set<unknown>([error]);
  let room = roomInCharacters;

  function entriesOf(holder: object, keys: string[], path: string[]): Entries {
    return keys.flatMap((key): Entries => {
      const isBarred = isHeaders(path) ? !HARMLESS_HEADER.test(key) : REQUEST.test(key) || CREDENTIAL.test(key);
      const value = isBarred ? lost : attempt(() => copy(Reflect.get(holder, key), [...path, key]));
      if (value !== lost) return [[key, value]];
      if (losses.length < mostLossesNoted) losses.push([...path, key]);
      return [];
    });
  }

  function copy(value: unknown, path: string[]): unknown {
    // A getter may have just begun it, and its rejection would end the process.
    if (types.isPromise(value)) value.catch(() => {});
    const size = roomOfAValue + (typeof value === 'string' || Buffer.isBuffer(value) ? value.length : 0);
    if (size > room || path.length > deepest || ancestors.has(value)) return lost;
    if (typeof value === 'string' && mayHoldCredential(value, path)) return lost;
    room -= size;
    if (isSimple(value) || types.isDate(value) || types.isRegExp(value) || Buffer.isBuffer(value)) return value;
    if (typeof value !== 'object' || types.isPromise(value) || value instanceof URL) return lost;
    if (isError(value)) return hasStorableCauses(value, classes) ? value : lost;
    ancestors.add(value);
    try {
      return copyObject(value!, path);
    } finally {
      ancestors.delete(value);
    }
  }

  function copyObject(value: object, path: string[]): unknown {
    if (isHeaders(path)) {
      const named = Symbol.iterator in value ? Object.fromEntries(value as Entries) : value;
      return Object.fromEntries(entriesOf(named, Object.keys(named), path));
    }
    if (Array.isArray(value) || value instanceof Set || value instanceof Map) {
      if (value instanceof Map && [...value.keys()].some((key) => CREDENTIAL.test(String(key)))) return lost;
      const items = Array.from(value as Iterable<unknown>, (item, index) => copy(item, [...path, String(index)]));
      if (items.includes(lost)) return lost;
      return value instanceof Map ? new Map(items as Entries) : value instanceof Set ? new Set(items) : items;
    }
    const name = classes.nameOf(value);
    const isStream = value instanceof EventEmitter || Symbol.toStringTag in value;
    // An id, a decimal or a date of some library keeps its state out of sight.
    const json = name === undefined && !isPlainObject(value) && (value as { toJSON?(): unknown }).toJSON?.();
    if (typeof json === 'string' || types.isPromise(json)) return copy(json, path);
    const entries = entriesOf(value, isStream ? OF_A_STREAM.filter((key) => key in value) : Object.keys(value), path);
    if (name === undefined) return isPlainObject(value) || entries.length > 0 ? Object.fromEntries(entries) : lost;
    const instance = classes.instantiate(name);
    for (const [key, item] of entries) defineField(instance, key, item);
    return instance;
  }

  const enumerable = Object.keys(error);
  const others = [...Object.getOwnPropertyNames(error), ...gettersOf(error)].filter((key) => !enumerable.includes(key));
  const wanted = (keys: string[]) => [...new Set(keys)].filter((key) => !taken.includes(key));
  return { fields: entriesOf(error, wanted(enumerable), []), hidden: entriesOf(error, wanted(others), []), losses };
}

function isHeaders(path: string[]): boolean {
  return /headers?$/i.test(path.at(-1) ?? '');
}

/** Headers as they were sent, or a URL that lets its holder in. */
function mayHoldCredential(text: string, path: string[]): boolean {
  if (isHeaders(path) && /^[\w-]+:/m.test(text)) return true;
  const [, authority, rest] = /^[a-z][\w+.:-]{0,30}:\/\/([^\s/?#]*)(?![^\s/?#])(\S*)$/i.exec(text) ?? [];
  if (authority === undefined) return false;
  const names = rest!.match(/(?<=[?&#;])[^?&#;=]+(?==)/g) ?? [];
  return authority.includes('@') || names.some((name) => CREDENTIAL.test(name) || SIGNING.test(name));
}

function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return lost;
  }
}

function gettersOf(instance: object): string[] {
  const prototype = Object.getPrototypeOf(instance) as object | null;
  if (!prototype || !Object.getPrototypeOf(prototype)) return [];
  const members = Object.entries(Object.getOwnPropertyDescriptors(prototype));
  return [...members.flatMap(([key, member]) => ('get' in member ? key : [])), ...gettersOf(prototype)];
}

/** An error in a field is stored as any other, and must not be the reason why its holder cannot be. */
function hasStorableCauses(error: Error, classes: ClassTable): boolean {
  const causes = new Set<unknown>([error]);
  for (const cause of causes) {
    if (isError(cause)) {
      causes.add(cause.cause).add((cause as { code?: unknown }).code);
      if (classes.nameOf(cause)) for (const field of Object.values(cause)) causes.add(field);
      if (cause instanceof AggregateError) for (const each of cause.errors) causes.add(each);
    } else if (!isSimple(cause)) return false;
  }
  return true;
}
