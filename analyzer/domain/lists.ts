import type { List, Segment, Value } from './atoms.js';
import { ALWAYS, and, NEVER, or, type Guard } from './guards.js';
import { merge, MISS, NOTHING, union, unionOf, type Paths } from './values.js';

/** Orders below this are positions; those above name the `push` that added the segment. */
export const MAX_SEGMENTS = 512;

export function listOf(values: readonly Value[]): List {
  const list = values.map((value, order): Segment => ({ order, value, count: 'one' }));
  return list.length > MAX_SEGMENTS ? blend(list) : list;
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

/** A segment that may have been left out, for a reason that no guard tells. */
export function loosen({ order, value, count, present }: Segment): Segment {
  return { order, value, count: count === 'one' ? 'optional' : count, present };
}

export function presenceOf(segment: Segment | undefined): Guard {
  return segment ? (segment.present ?? ALWAYS) : NEVER;
}

export function absenceOf(segment: Segment | undefined): Guard {
  return segment?.count === 'one' ? NEVER : (segment?.absent ?? ALWAYS);
}

/** A segment that is there if it was before and `kept` holds, and is gone if `dropped` does. */
export function sieved(segment: Segment, kept: Guard, dropped: Guard): Segment {
  if (dropped === NEVER) return segment;
  return { ...loosen(segment), present: and(presenceOf(segment), kept), absent: or(absenceOf(segment), dropped) };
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

function joinSegments(a: Segment | undefined, b: Segment | undefined, paths: Paths | undefined): Segment {
  const { order } = (a ?? b)!;
  const value = a && b ? merge(a.value, b.value, paths) : (a ?? b)!.value;
  if (a?.count === 'one' && b?.count === 'one') return value === a.value ? a : { order, value, count: 'one' };
  if (a === b) return a!;
  const count = a?.count === 'many' || b?.count === 'many' ? 'many' : 'optional';
  function either(guard: typeof presenceOf): Guard {
    if (typeof paths === 'object') return or(and(guard(a), paths[0]), and(guard(b), paths[1]));
    const both = or(guard(a), guard(b));
    return paths && both !== guard(a) ? ALWAYS : both;
  }
  const [present, absent] = [either(presenceOf), either(absenceOf)];
  const isSame = a?.value === value && a.count === count && present === presenceOf(a) && absent === absenceOf(a);
  return isSame ? a : { order, value, count, present, absent };
}

/** Gives `a` itself if `b` adds nothing. */
export function joinLists(a: List, b: List, paths?: Paths): List {
  if (a === b) return a;
  const joined: Segment[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const [left, right] = [a[i]?.order ?? Infinity, b[j]?.order ?? Infinity];
    joined.push(joinSegments(left <= right ? a[i++] : undefined, right <= left ? b[j++] : undefined, paths));
  }
  return joined.length === a.length && joined.every((segment, index) => segment === a[index]) ? a : joined;
}

export function mapItems(list: List, change: (value: Value) => Value): List {
  return list.map((segment) => ({ ...segment, value: change(segment.value) }));
}

export const UNKNOWN_LENGTH = manyOf(NOTHING);
