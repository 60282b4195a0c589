import { defineField } from '../codec/classes.js';
import { isPlainObject } from '../codec/plain.js';
import type { Codec } from '../codec/codec.js';
import { parseIsoDate } from './iso-date.js';

/**
 * JSON that a person can edit. What JSON lacks is an object with a single `$` key, such as `{ "$date": "…" }`. Shared
 * references are not kept, and a cycle overflows the stack: the caller checks the way back.
 */
export function toReadable(value: unknown, codec: Codec): unknown {
  const convert = (item: unknown) => toReadable(item, codec);
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0)) return value;
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (value === undefined) return { $undefined: true };
  if (typeof value === 'object') {
    const name = codec.classes.nameOf(value);
    if (name !== undefined) return { $instance: [name, mapFields(value, convert)] };
    if (Array.isArray(value)) return Array.from(value, convert);
    if (value instanceof Date) return { $date: value.toISOString() };
    if (value instanceof Map) return { $map: [...value].map((entry) => entry.map(convert)) };
    if (value instanceof Set) return { $set: [...value].map(convert) };
    if (Buffer.isBuffer(value)) return { $buffer: value.toString('base64') };
    if (isPlainObject(value)) return tagOf(value) ? { $object: mapFields(value, convert) } : mapFields(value, convert);
  }
  return { $encoded: codec.encode(value) };
}

export function fromReadable(json: unknown, codec: Codec): unknown {
  const convert = (item: unknown) => fromReadable(item, codec);
  if (Array.isArray(json)) return json.map(convert);
  if (!isPlainObject(json)) return json;
  const tag = tagOf(json);
  if (!tag) return mapFields(json, convert);

  const content = json[tag];
  if (tag === '$undefined') return undefined;
  if (tag === '$object' && isPlainObject(content)) return mapFields(content, convert);
  if (typeof content === 'string') {
    if (tag === '$bigint' && /^-?\d+$/.test(content)) return BigInt(content);
    if (tag === '$date') return parseIsoDate(content);
    if (tag === '$buffer' && isBase64(content)) return Buffer.from(content, 'base64');
    if (tag === '$encoded') return codec.decode(content);
  } else if (Array.isArray(content)) {
    if (tag === '$set') return new Set(content.map(convert));
    if (tag === '$map' && content.every(isPair)) {
      const map = new Map(content.map(([key, value]) => [convert(key), convert(value)]));
      if (map.size < content.length) throw new Error('$map has a key twice. Remove one of the two.');
      return map;
    }
    if (tag === '$instance' && typeof content[0] === 'string' && isPlainObject(content[1])) {
      return mapFields(content[1], convert, codec.classes.instantiate(content[0]));
    }
  }
  throw new Error(`${tag} is unknown, or its content is not in the form that an export has.`);
}

export function tagOf(json: object): string | undefined {
  const [first, second] = Object.keys(json);
  return second === undefined && first?.startsWith('$') ? first : undefined;
}

function mapFields(source: object, convert: (value: unknown) => unknown, target: object = {}): object {
  for (const [key, value] of Object.entries(source)) defineField(target, key, convert(value));
  return target;
}

/** One character left over holds no byte, so such a text has been cut short. */
function isBase64(text: string): boolean {
  return /^[A-Za-z\d+/]*={0,2}$/.test(text) && text.replace(/=+$/, '').length % 4 !== 1;
}

function isPair(entry: unknown): entry is [unknown, unknown] {
  return Array.isArray(entry) && entry.length === 2;
}
