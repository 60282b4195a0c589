import { PlugException } from '../exceptions.js';
import type { Composition, Deferred, Item, Value } from './composition.js';
import { inAttribute, inJson } from './gap-set.js';
import { Xml } from './xml-class.js';

/** Takes a value that later changes to `plugged` do not reach. The error's message is for the caller to complete. */
export function capture(plugged: unknown, place: number): Value {
  if (place === inJson) return captureJson(plugged);
  if (plugged instanceof Xml || !isList(plugged)) return captureItem(plugged, place);
  if (Array.isArray(plugged) && !plugged.some(isIterable)) {
    return plugged.map((item) => captureItem(item, place)).filter((item) => item !== null);
  }
  return flatten(plugged, place);
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** Plugged item by item. These two can be iterated, but what a user means is their text. */
export function isList(value: unknown): value is Iterable<unknown> {
  return isIterable(value) && !(value instanceof URLSearchParams || value instanceof Buffer);
}

/** An iterable that is an array in JSON, since it has no JSON form of its own. */
export function isJsonList(value: unknown): value is Iterable<unknown> {
  return isIterable(value) && !('toJSON' in value);
}

function flatten(iterable: Iterable<unknown>, place: number): Item[] {
  const items: Item[] = [];
  const open = [{ iterable, iterator: iterable[Symbol.iterator]() }];
  const ancestors = new Set([iterable]);
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const next = top.iterator.next();
    if (next.done) ancestors.delete(open.pop()!.iterable);
    else if (!isList(next.value)) items.push(captureItem(next.value, place));
    else if (ancestors.has(next.value)) throw new UnfitValue('a list that contains itself');
    else {
      ancestors.add(next.value);
      open.push({ iterable: next.value, iterator: next.value[Symbol.iterator]() });
    }
  }
  return items;
}

function captureItem(item: unknown, place: number): Item {
  if (typeof item === 'string' || typeof item === 'number' || typeof item === 'boolean') return item;
  if (item instanceof Xml) {
    if (place & inAttribute) throw new UnfitValue('a template, since an attribute holds only text');
    return item as Composition;
  }
  if (item === null || item === undefined) return null;
  if (typeof item === 'function') return item as Deferred;
  refusePromise(item);
  try {
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- the rule for every other value is String(value)
    return String(item);
  } catch (cause) {
    throw new UnfitValue('an object that has no text: plug one of its properties', { cause });
  }
}

function captureJson(plugged: unknown): Item {
  if (typeof plugged === 'function') return plugged as Deferred;
  if (plugged instanceof Xml) throw new UnfitValue('a template, since a JSON script holds data');
  refusePromise(plugged);
  try {
    return JSON.stringify(isJsonList(plugged) ? [...plugged] : plugged) ?? null;
  } catch (cause) {
    throw new UnfitValue('a value that cannot be written as JSON', { cause });
  }
}

function refusePromise(value: unknown): void {
  if (value instanceof Promise) {
    throw new UnfitValue('a promise: wait for it first, or plug an async function as a code gap');
  }
}

class UnfitValue extends Error {}

/** Completes an error from `capture` with what was being plugged. */
export function plugError(error: unknown, target: string): unknown {
  if (!(error instanceof UnfitValue)) return error;
  return new PlugException(`${target} cannot take ${error.message}`, error.cause ? { cause: error.cause } : undefined);
}
