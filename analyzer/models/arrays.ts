import { plain } from '../domain/aging.js';
import type { Atom, List, Segment, Value } from '../domain/atoms.js';
import { and, NEVER, or } from '../domain/guards.js';
import {
  absenceOf,
  blend,
  dropFirst,
  isFixed,
  itemAt,
  itemsOf,
  joinLists,
  listOf,
  loosen,
  manyOf,
  mapItems,
  presenceOf,
  renumber,
  sieved,
} from '../domain/lists.js';
import { isExact, patternOf, patternsOf } from '../domain/strings.js';
import {
  BOOLEAN,
  constant,
  guardOf,
  keep,
  mayBe,
  MISS,
  NOTHING,
  NUMBER,
  references,
  soleConstant,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import { feasibleOn, guardsOfTest, verdictOn } from '../machine/identities.js';
import { forEachItem, iterate, makeIterator, pair } from '../machine/iteration.js';
import { each, natives, type Call } from '../machine/natives.js';
import { asPrimitive, mutate } from '../machine/properties.js';
import { pushed, settle } from '../machine/widening.js';
import { joinItems } from './strings.js';

function itemsOfSelf({ m, self, node }: Call): List {
  return iterate(m, self, node);
}

function callBack({ m, node, self, arg }: Call, item: Value, index: Value): Value {
  return m.call(arg(0), arg(1), listOf([item, index, self]), node);
}

/** Calls `change` for each stretch of a list, and gives the stretches with what it returned. */
export function mapList({ m, node }: Call, items: List, change: (item: Value, index: Value) => Value): List {
  const alive = m.temporary(node, 'results', NOTHING);
  const results = new Map<number, Segment>();
  forEachItem(m, node, items, (item, index, segment) => {
    const value = union(results.get(segment.order)?.value ?? NOTHING, change(item, index));
    alive.set(union(alive.get(), value));
    results.set(segment.order, { ...segment, value: segment.count === 'many' ? plain(value) : value });
  });
  return renumber([...results.values()]);
}

function mapped(call: Call): List {
  return mapList(call, itemsOfSelf(call), (item, index) => callBack(call, item, index));
}

/** The test's guards say which items stay, so two uses of the result agree, and a type guard takes out the rest. */
function filtered(call: Call): List {
  const { m, node } = call;
  const kept = new Map<number, Segment>();
  forEachItem(m, node, itemsOfSelf(call), (item, index, segment) => {
    const verdict = callBack(call, item, index);
    if (!m.state) return;
    const { path } = m.state;
    const [yes, no] = guardsOfTest(m, node, verdict, (atom, truth) => mayBe(truth, atom));
    const stays = and(path, yes);
    const value = feasibleOn(stays, item);
    if (stays === NEVER || (value.length === 0 && item.length > 0)) return;
    const dropped = and(path, no) === NEVER ? NEVER : no;
    // The guards of one round say nothing of a stretch of many items.
    if (segment.count !== 'many') kept.set(segment.order, { ...sieved(segment, yes, dropped), value });
    else kept.set(segment.order, { ...(dropped === NEVER ? segment : loosen(segment)), value: plain(value) });
  });
  return renumber([...kept.values()]);
}

/** A list with the arrays in it spread out, `depth` levels down. */
function flattened(call: Call, list: List, depth: number): List {
  if (depth === 0) return list;
  const isList = (atom: Atom) => atom.kind === 'opaque' || (atom.kind === 'object' && atom.shape === 'array');
  return renumber(
    list.flatMap((segment) => {
      const [lists, others] = [keep(segment.value, isList), keep(segment.value, (atom) => !isList(atom))];
      if (lists.length === 0) return [segment];
      let inner = flattened(call, iterate(call.m, lists, call.node), depth - 1);
      if (others.length > 0)
        inner = joinLists(renumber(inner), listOf([others]), [guardOf(lists, () => true), guardOf(others, () => true)]);
      return segment.count === 'many'
        ? blend(inner)
        : inner.map((part) => sieved(part, presenceOf(segment), absenceOf(segment)));
    }),
  );
}

function reversed(list: List): List {
  return renumber(list.toReversed());
}

function reduce(call: Call, items: List): Value {
  const { m, node, self, args, arg } = call;
  const total = m.temporary(node, 'total', args.length > 1 ? arg(1) : itemAt(items, 0, NOTHING));
  forEachItem(m, node, args.length > 1 ? items : dropFirst(items, 1), (item, index) => {
    total.set(m.call(arg(0), UNDEFINED, listOf([total.get(), item, index, self]), node));
  });
  return total.get();
}

const MAX_SORTED = 24;

/** Sorts a list of known items, if each comparison has a known outcome. */
function sortedExactly({ m, node, args, arg }: Call, items: List): List | undefined {
  const isKnown = ({ value, count }: Segment) => count !== 'many' && value.length === 1;
  if (items.length > MAX_SORTED || !items.every(isKnown)) return undefined;
  let isSure = true;
  function compare(a: Segment, b: Segment): number {
    const texts = [a, b].map(({ value }) => patternOf(value[0]!)) as [string, string];
    const byText = () =>
      texts.every(isExact) ? constant(Number(texts[0] > texts[1]) - Number(texts[0] < texts[1])) : NUMBER;
    const byFunction = () => m.call(arg(0), UNDEFINED, listOf([a.value, b.value]), node);
    const context = m.frame.context.child(node, `${a.order} ${b.order}`);
    const outcome = isSure ? soleConstant(m.within(context, args.length > 0 ? byFunction : byText))?.value : undefined;
    isSure = typeof outcome === 'number';
    return Number(outcome ?? 0);
  }
  const result = items.toSorted(compare);
  return isSure ? renumber(result) : undefined;
}

function sorted(call: Call): List {
  const { m, node, arg } = call;
  const items = itemsOfSelf(call);
  const exact = sortedExactly(call, items);
  if (!exact) m.repeat(() => m.call(arg(0), UNDEFINED, listOf([itemsOf(items), itemsOf(items)].map(plain)), node));
  return exact ?? shuffled(items);
}

/** The same items in any order. That there is at least one still matters, as to a group of radio buttons. */
function shuffled(items: List): List {
  const all = itemsOf(items);
  if (items.length <= 1) return items;
  if (items.some(({ count }) => count === 'one')) return renumber([...listOf([all]), ...manyOf(all)]);
  return [
    {
      order: 0,
      value: all,
      count: 'many',
      present: items.map(presenceOf).reduce(or),
      absent: items.map(absenceOf).reduce(and),
    },
  ];
}

function sliced(call: Call): List {
  const items = itemsOfSelf(call);
  const bounds = [0, 1].map((index) => soleConstant(call.arg(index)));
  if (call.args.length === 0) return items;
  if (!isFixed(items) || bounds.includes(undefined)) return items.map(loosen);
  return renumber(items.slice(...(bounds.map((bound) => bound!.value) as number[])));
}

export function changeItems({ m, self, node }: Call, change: (items: List) => List): Value {
  mutate(m, self, undefined, node, (cell) => ({ ...cell, items: change(cell.items ?? []) }));
  return self;
}

/** Whether a list has an item. If the list is of constants, the answer tells what the item is. */
export function isAmong(items: List, item: Value): Value {
  if (items.length === 0) return constant(false);
  const all = plain(itemsOf(items));
  if (!isFixed(items) || !items.every(({ value }) => soleConstant(value)) || item.length === 0) return BOOLEAN;
  if (item.every((atom) => atom.kind === 'constant')) return unionOf(item, (atom) => constant(all.includes(atom)));
  return verdictOn(item, JSON.stringify(patternsOf(all)), all);
}

function anyItem(call: Call): Value {
  return union(itemsOf(itemsOfSelf(call)), [MISS]);
}

function takeItem(call: Call): Value {
  const item = anyItem(call);
  changeItems(call, (items) => items.map(loosen));
  return item;
}

/** What is put at a place that is not tracked may be anywhere, any number of times. */
function mixedWith(items: List, added: Value): List {
  return added.length === 0 ? items.map(loosen) : manyOf(union(itemsOf(items), added));
}

function join(call: Call): Value {
  const { m, node, args, arg } = call;
  const items = mapItems(itemsOfSelf(call), (item) => asPrimitive(m, item, node));
  return settle(m, node, joinItems(items, args.length > 0 ? arg(0) : constant(',')));
}

function unshift(call: Call): Value {
  const { m, node, args } = call;
  // Only the first time here is exact, since a loop would make the list longer without end.
  const lengths = m.slot(node, 'lengths', () => new Set<number>());
  changeItems(call, (items) =>
    lengths.add(items.length).size > 1 ? mixedWith(items, itemsOf(args)) : renumber([...args, ...items]),
  );
  return NUMBER;
}

const fresh = (items: (call: Call) => List) => (call: Call) => call.m.array(call.node, items(call));
export const walking = (items: (call: Call) => List) => (call: Call) => [makeIterator(call.m, call.node, items(call))];
const giving = (result: Value, effect: (call: Call) => unknown) => (call: Call) => (effect(call), result);
/** For callbacks that may not be called for every item. */
const visitSome = (call: Call) =>
  mapList(call, itemsOfSelf(call).map(loosen), (item, index) => callBack(call, item, index));

function positions(items: List): List {
  return items.map((segment, index) => ({ ...segment, value: isFixed(items) ? constant(index) : NUMBER }));
}

export const arrayMethods = natives({
  map: fresh(mapped),
  flatMap: fresh((call) => flattened(call, mapped(call), 1)),
  flat: fresh((call) => flattened(call, itemsOfSelf(call), call.args.length > 0 ? 4 : 1)),
  filter: fresh(filtered),
  concat: fresh((call) => renumber([...itemsOfSelf(call), ...flattened(call, call.args, 1)])),
  slice: fresh(sliced),
  toSorted: fresh(sorted),
  toReversed: fresh((call) => reversed(itemsOfSelf(call))),
  toSpliced: fresh((call) => mixedWith(itemsOfSelf(call), itemsOf(dropFirst(call.args, 2)))),
  with: fresh((call) => mixedWith(itemsOfSelf(call), call.arg(1))),
  toArray: fresh(itemsOfSelf),
  values: walking(itemsOfSelf),
  keys: walking((call) => positions(itemsOfSelf(call))),
  entries: walking((call) => {
    const items = itemsOfSelf(call);
    return positions(items).map((position, index) =>
      pair(call.m, call.node, position, position.value, items[index]!.value),
    );
  }),
  forEach: giving(UNDEFINED, (call) => {
    forEachItem(call.m, call.node, itemsOfSelf(call), (item, index) => void callBack(call, item, index));
  }),
  ...each('some every', giving(BOOLEAN, visitSome)),
  ...each('findIndex findLastIndex', giving(NUMBER, visitSome)),
  ...each('find findLast', (call: Call) => union(itemsOf(filtered(call)), UNDEFINED)),
  reduce: (call) => reduce(call, itemsOfSelf(call)),
  reduceRight: (call) => reduce(call, reversed(itemsOfSelf(call))),
  includes: (call) => isAmong(itemsOfSelf(call), call.arg(0)),
  ...each('indexOf lastIndexOf', giving(NUMBER, itemsOfSelf)),
  at: (call) => {
    const [items, index] = [itemsOfSelf(call), soleConstant(call.arg(0))?.value];
    if (typeof index !== 'number') return anyItem(call);
    return index < 0 ? itemAt(reversed(items), -1 - index) : itemAt(items, index);
  },
  join,
  push: giving(NUMBER, (call) => changeItems(call, (items) => pushed(call.m, call.node, items, call.args))),
  unshift,
  ...each('pop shift', takeItem),
  sort: (call) => {
    const items = sorted(call);
    const count = references(call.self).length;
    return count === 0 ? call.m.array(call.node, items) : changeItems(call, count === 1 ? () => items : shuffled);
  },
  reverse: (call) => changeItems(call, reversed),
  copyWithin: (call) => changeItems(call, blend),
  fill: (call) =>
    changeItems(call, (items) =>
      call.args.length === 1 && items.length > 0 ? mapItems(items, () => call.arg(0)) : mixedWith(items, call.arg(0)),
    ),
  splice: (call) => {
    const removed = call.m.array(call.node, itemsOfSelf(call).map(loosen));
    changeItems(call, (items) => mixedWith(items, itemsOf(dropFirst(call.args, 2))));
    return removed;
  },
});
