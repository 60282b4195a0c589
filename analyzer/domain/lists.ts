import type { List, Segment, Value } from './atoms.js';
import { MISS, NOTHING, union, unionOf } from './values.js';

/** Orders below this are positions; those above name the `push` that added the segment. */
export const MAX_SEGMENTS = 512;

export function listOf(values: readonly Value[]): List {
  return renumber(values.map((value) => ({ order: 0, value, count: 'one' })));
}

export function manyOf(value: Value): List {
  return [{ order: 0, value, count: 'many' }];
}

export function renumber(list: List): List {
  return list.length > MAX_SEGMENTS ? blend(list) : list.map((segment, order) => ({ ...segment, order }));
}

export function itemsOf(list: List): Value {
  return unionOf(list, (segment) => segment.value);
}

/** The same items in any number and order. */
export function blend(list: List): List {
  return list.length === 0 ? list : manyOf(itemsOf(list));
}

export function isFixed(list: List): boolean {
  return list.every((segment) => segment.count === 'one');
}

export function loosen(segment: Segment): Segment {
  return segment.count === 'one' ? { ...segment, count: 'optional' } : segment;
}

/** The item at `index`, with `missing` if the list may be shorter. */
export function itemAt(list: List, index: number, missing: Value = [MISS]): Value {
  for (let position = 0; position < list.length; position++) {
    if (list[position]!.count !== 'one') return union(itemsOf(list.slice(position)), missing);
    if (position === index) return list[position]!.value;
  }
  return missing;
}

export function dropFirst(list: List, count: number): List {
  return isFixed(list.slice(0, count)) ? renumber(list.slice(count)) : blend(list);
}

/** A push that has run before, as in a loop, blends all that came since. That keeps lists finite. */
export function append(list: List, added: Segment): List {
  const repeated = list.findIndex((segment) => segment.order >= added.order);
  if (repeated < 0) return [...list, added];
  const value = union(itemsOf(list.slice(repeated)), added.value);
  return [...list.slice(0, repeated), { order: added.order, value, count: 'many' }];
}

function joinSegments(a: Segment, b: Segment): Segment {
  const value = union(a.value, b.value);
  const count = a.count === 'many' || b.count === 'one' ? a.count : b.count;
  return value === a.value && count === a.count ? a : { order: a.order, value, count };
}

/** Gives `a` itself if `b` adds nothing. */
export function joinLists(a: List, b: List): List {
  if (a === b) return a;
  const joined: Segment[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const [left, right] = [a[i]?.order ?? Infinity, b[j]?.order ?? Infinity];
    if (left === right) joined.push(joinSegments(a[i++]!, b[j++]!));
    else joined.push(loosen(left < right ? a[i++]! : b[j++]!));
  }
  return joined.length === a.length && joined.every((segment, index) => segment === a[index]) ? a : joined;
}

export function mapItems(list: List, change: (value: Value) => Value): List {
  return list.map((segment) => ({ ...segment, value: change(segment.value) }));
}

export const UNKNOWN_LENGTH = manyOf(NOTHING);
