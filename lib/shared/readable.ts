import { defineField } from '../codec/classes.js';
import { isPlainObject } from '../codec/plain.js';
import type { Codec } from '../codec/codec.js';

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
    if (tag === '$date' && isIsoDate(content)) return new Date(content);
    if (tag === '$buffer' && /^[A-Za-z\d+/]*={0,2}$/.test(content)) return Buffer.from(content, 'base64');
    if (tag === '$encoded') return codec.decode(content);
  } else if (Array.isArray(content)) {
    if (tag === '$set') return new Set(content.map(convert));
    if (tag === '$map' && content.every(isPair)) return new Map(content.map(([k, v]) => [convert(k), convert(v)]));
    if (tag === '$instance' && typeof content[0] === 'string' && isPlainObject(content[1])) {
      return mapFields(content[1], convert, codec.classes.instantiate(content[0]));
    }
  }
  throw new Error(`${tag} is unknown, or its content is not in the form that an export has`);
}

export function tagOf(json: object): string | undefined {
  const [first, second] = Object.keys(json);
  return second === undefined && first?.startsWith('$') ? first : undefined;
}

function mapFields(source: object, convert: (value: unknown) => unknown, target: object = {}): object {
  for (const [key, value] of Object.entries(source)) defineField(target, key, convert(value));
  return target;
}

function isPair(entry: unknown): entry is [unknown, unknown] {
  return Array.isArray(entry) && entry.length === 2;
}

/** Any other spelling would be read in the importing machine's time zone, or by a guess. */
function isIsoDate(text: string): boolean {
  return /^([+-]\d\d)?\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(text) && !Number.isNaN(Date.parse(text));
}
