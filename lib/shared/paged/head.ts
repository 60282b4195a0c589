import { hasSymbolKeys, isObject } from '../../codec/plain.js';
import { randomToken } from '../../tokens.js';

/** A collection with more entries than this is kept in pages. */
export const MOST_INLINE = 256;

/** `null` is an object with no prototype. */
export type Kind = 'Map' | 'Set' | 'Array' | 'Object' | 'null';

/** What stands in the place of a paged collection. Its entries have positions from `start` up to `end`, with holes. */
export interface Head {
  /** Begins the names of its records. */
  id: string;
  kind: Kind;
  start: number;
  end: number;
  size: number;
  /** How many records its index has. An array has none. */
  buckets: number;
  /** Keeps visitors from choosing keys that share a bucket, and records' names from telling of keys. */
  salt: string;
}

/** A collection, or the position of an object that several entries share. */
export type Link = Head | number;

export function newHead(kind: Kind): Head {
  return { id: randomToken(9), kind, start: 0, end: 0, size: 0, buckets: 0, salt: randomToken(9) };
}

const KINDS = new Map<unknown, Kind>([
  [Map.prototype, 'Map'],
  [Set.prototype, 'Set'],
  [Array.prototype, 'Array'],
  [Object.prototype, 'Object'],
  [null, 'null'],
]);

export interface Contents {
  kind: Kind;
  keys: unknown[];
  values: unknown[];
}

/** What a collection holds, if it is large and of a sort that can be paged. */
export function largeContents(value: object): Contents | undefined {
  const kind = KINDS.get(Object.getPrototypeOf(value));
  if (kind === 'Array') {
    const items = value as unknown[];
    const isLarge = items.length > MOST_INLINE && Object.keys(items).length === items.length;
    return isLarge ? { kind, keys: [], values: [...items] } : undefined;
  }
  if (kind === 'Map' || kind === 'Set') {
    const collection = value as Map<unknown, unknown>;
    if (collection.size <= MOST_INLINE) return undefined;
    const keys = [...collection.keys()];
    return keys.every(isIndexable) ? { kind, keys, values: kind === 'Map' ? [...collection.values()] : [] } : undefined;
  }
  const keys = kind ? Object.keys(value) : [];
  if (!kind || keys.length <= MOST_INLINE || hasSymbolKeys(value)) return undefined;
  return { kind, keys, values: keys.map((key) => (value as Record<string, unknown>)[key]) };
}

/** An object as a key is known by its identity, which no index can hold. */
export function isIndexable(key: unknown): boolean {
  return !isObject(key) && typeof key !== 'function' && typeof key !== 'symbol';
}
