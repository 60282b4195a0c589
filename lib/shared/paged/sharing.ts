import { isError } from '../../codec/errors.js';
import { isObject } from '../../codec/plain.js';
import { UploadedFile } from '../../forms/upload.js';
import { Xml } from '../../xml/xml.js';

/** How long a chain of shared objects may be, since to decode one is to decode all that it leads to. */
export const LONGEST_CHAIN = 16;

/**
 * Adds to `shared` the objects that more than one text would hold. The root has a text, and so has each shared object and
 * each value that `entriesOf` gives. False if the search does not come to rest.
 */
export function findShared(
  root: unknown,
  shared: Set<object>,
  entriesOf: (value: object) => unknown[] | undefined,
): boolean {
  for (let pass = 0; pass <= LONGEST_CHAIN; pass++) {
    const holders = new Map<object, number>();
    const found = new Set<object>();
    const texts = [...shared, root];
    const waiting: unknown[] = [];
    for (let text = 0; text < texts.length; text++) {
      waiting.push(texts[text]);
      for (let isTop = text < shared.size; waiting.length > 0; isTop = false) {
        const value = waiting.pop();
        if (!isObject(value) || (shared.has(value) && !isTop)) continue;
        if (holders.has(value)) {
          if (holders.get(value) !== text) found.add(value);
          continue;
        }
        holders.set(value, text);
        const entries = entriesOf(value);
        for (const part of entries ?? partsOf(value)) if (isObject(part)) (entries ? texts : waiting).push(part);
      }
    }
    if (found.size === 0) return true;
    for (const value of found) shared.add(value);
  }
  return false;
}

function partsOf(value: object): unknown[] {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return Object.values(value);
  if (ArrayBuffer.isView(value) || value instanceof Xml || value instanceof UploadedFile) return [];
  const contents: unknown[] = value instanceof Map || value instanceof Set ? [...value.keys(), ...value.values()] : [];
  // Only a subclass of these has fields that are stored.
  if (prototype === Map.prototype || prototype === Set.prototype) return contents;
  if (isError(value)) contents.push(value.cause, (value as AggregateError).errors);
  return contents.concat(Object.values(value));
}
