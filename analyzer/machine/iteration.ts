import type * as t from '@babel/types';
import type { Atom, Flow, List, Reference, Segment, Value } from '../domain/atoms.js';
import { ALWAYS, NEVER, or, type Guard } from '../domain/guards.js';
import {
  absenceOf,
  blend,
  isFixed,
  joinLists,
  listOf,
  loosen,
  manyOf,
  presenceOf,
  renumber,
  sieved,
  UNKNOWN_LENGTH,
} from '../domain/lists.js';
import { ANY, SOLID, STRING, text } from '../domain/strings.js';
import {
  ABSENT,
  constant,
  guardAt,
  guardOf,
  isHiddenKey,
  isNullish,
  keep,
  NOTHING,
  NUMBER,
  symbolKey,
  unionOf,
} from '../domain/values.js';
import { isWithin } from '../source/syntax-tree.js';
import { itemsOfOpaque } from './annotations.js';
import { identify } from './identities.js';
import type { Machine } from './machine.js';
import { partOfOutside } from './outside-changes.js';
import { linkedItems, mutate, ownMethod } from './properties.js';

export function iteratorMethod(m: Machine, object: Reference, at: t.Node): Value {
  return unionOf(['iterator', 'asyncIterator'], (name) => ownMethod(m, object, symbolKey(name), at));
}

export function makeIterator(m: Machine, at: t.Node, items: List): Reference {
  const made = m.allocate(at, 'iterator', 'array', { items });
  made.isIterator = true;
  return made;
}

/** A walk may stop at any item, so any of them may be left. */
function spend(m: Machine, iterator: Reference, at: t.Node): void {
  mutate(m, [iterator], undefined, at, (cell) => ({ ...cell, items: cell.items?.map(loosen) }));
}

/** Joins the lists that the atoms of a value give. */
function joinAll(value: Value, lists: ReadonlyMap<Atom, List>): List {
  let [all, path]: [List | undefined, Guard] = [undefined, NEVER];
  for (const [atom, list] of lists) {
    const guard = guardAt(value, value.indexOf(atom));
    all = all ? joinLists(all, list, value.guards && [path, guard]) : list;
    path = or(path, guard);
  }
  return all ?? UNKNOWN_LENGTH;
}

export function runFlow(m: Machine, flow: Flow): Value {
  m.replay.delegated(flow);
  return flow.run(flow);
}

/** What `yield*` does in a session. `what` names the value in a finding. */
export function delegateTo(m: Machine, value: Value, at: t.Node, what: string): Value {
  return m.fork(value, (atom) => {
    if (atom.kind === 'flow') return runFlow(m, atom);
    if (isNullish(atom) && value.length > 1) return m.leave();
    m.summary.noteUnreadCode();
    if (atom.kind === 'opaque' && atom.origin.trust === 'unreached') return [atom];
    if (atom.kind === 'opaque')
      return m.giveUp(at, `The analysis cannot see the code of ${what}, or the pages that it shows.`);
    if (m.replay.replayed && atom.kind !== 'promise') {
      const subject = what[0]!.toUpperCase() + what.slice(1);
      m.replay.report(at, `${subject} is not a session operation or a generator, so \`yield*\` cannot run it.`);
    }
    return m.unreached();
  });
}

function yieldedBy(m: Machine, flow: Flow, at: t.Node): List {
  const outer = m.yieldsTo;
  const yielded = (m.yieldsTo = m.allocate(at, 'yielded', 'array', { items: [] }));
  const { operationsRun } = m.replay;
  runFlow(m, flow);
  // Walking a generator is no way to run the session operations in it.
  if (!outer && m.replay.operationsRun > operationsRun) m.replay.reportUndelegated(flow);
  m.yieldsTo = outer;
  const items = m.cell(yielded.address)?.items ?? [];
  if (!flow.unspent || isWithin(flow.site, at)) return items;
  const isFresh = isFixed(m.cell(flow.unspent.address)?.items ?? []);
  spend(m, flow.unspent, at);
  return isFresh ? items : items.map(loosen);
}

/** The value that a map holds under a key. */
export function mapValues(m: Machine, map: Reference, key: Value): Value {
  const cell = m.cell(map.address);
  const found = unionOf(key, (atom) => {
    const named = [...(cell?.properties ?? [])].filter(([name]) => name === (mapKey(atom) ?? name));
    return unionOf([cell?.value ?? [], ...named.map(([, value]) => value)], (value) => value);
  });
  return keep(found, (atom) => atom !== ABSENT);
}

/** The name under which a map keeps the value of a constant or a function. Other keys are not told apart. */
export function mapKey(atom: Atom): string | undefined {
  if (atom.kind === 'constant') return `${typeof atom.value} ${atom.value}`;
  return atom.kind === 'object' && atom.code ? `function ${atom.address}` : undefined;
}

export function pair(m: Machine, at: t.Node, segment: Segment, key: Value, value: Value): Segment {
  const [made] = m.array(at, listOf([key, value]), `pair ${segment.order}`);
  return { ...segment, value: [made!] };
}

function itemsOfAtom(m: Machine, atom: Atom, at: t.Node): List {
  if (atom.kind === 'flow') return yieldedBy(m, atom, at);
  if (atom.kind === 'opaque') return itemsOfOpaque(m, atom);
  if (atom.kind === 'constant' && typeof atom.value === 'string') return listOf([...atom.value].map(constant));
  if (atom.kind !== 'object') return manyOf(STRING);
  m.replay.read(atom.address, undefined, at);
  const cell = m.cell(atom.address);
  if (!cell) return UNKNOWN_LENGTH;
  if (!cell.items) {
    const iterators = m.call(iteratorMethod(m, atom, at), [atom], [], at);
    const isFollowed =
      iterators.length > 0 &&
      iterators.every((made) => made.kind === 'flow' || (made.kind === 'object' && made.isIterator));
    return isFollowed ? iterate(m, iterators, at) : manyOf(m.unread('an iterable of the program'));
  }
  const items = linkedItems(m, atom.address, at);
  if (atom.isIterator) spend(m, atom, at);
  if (atom.shape !== 'map') return items;
  return items.map((keys) => pair(m, at, keys, keys.value, mapValues(m, atom, keys.value)));
}

/** The items that `for … of` or a spread gets from a value. */
export function iterate(m: Machine, value: Value, at: t.Node): List {
  const lists = new Map<Atom, List>();
  m.fork(
    keep(value, (atom) => !isNullish(atom)),
    (atom) => {
      const items = itemsOfAtom(m, atom, at);
      const isOpen = atom.kind === 'opaque' && value.identity && items[0]?.count === 'many';
      const length = isOpen ? partOfOutside(m, value.identity, 'length', at) : undefined;
      lists.set(atom, length ? [{ ...items[0]!, present: length.is(true), absent: length.is(false) }] : items);
      return NOTHING;
    },
  );
  return joinAll(value, lists);
}

/** A key that is not known is taken not to be empty. */
const KEY = text(SOLID + ANY);

/** An object's own keys, in order. */
function ownKeys(m: Machine, atom: Atom, at: t.Node): List {
  if (atom.kind === 'constant' && typeof atom.value !== 'string') return [];
  if (atom.kind === 'native' && atom.keys) return listOf(atom.keys().map(constant));
  if (atom.kind !== 'object' || atom.shape === 'array') return manyOf(KEY);
  m.replay.read(atom.address, undefined, at);
  const cell = m.cell(atom.address);
  const named = [...(cell?.properties ?? [])]
    .filter(([key]) => !isHiddenKey(key))
    .map(([key, value]): Segment => {
      const [present, absent] = [guardOf(value, (held) => held !== ABSENT), guardOf(value, (held) => held === ABSENT)];
      return sieved({ order: 0, value: constant(key), count: 'one' }, present, absent);
    });
  return renumber(cell?.value.length === 0 ? named : [...named, ...manyOf(KEY)]);
}

export function keysOf(m: Machine, value: Value, at: t.Node): List {
  return joinAll(value, new Map(value.map((atom) => [atom, ownKeys(m, atom, at)])));
}

/** How many copies of its body a loop, with the loops around it, may be unrolled into. */
export const MAX_COPIES = 400;
/** A table of questions may be long. */
const MAX_OWN_COPIES = 2000;

/**
 * Visits a list stretch by stretch, each in a context of its own. So a list of three known names makes three fields
 * that are each there exactly once.
 */
export function forEachItem(
  m: Machine,
  at: t.Node,
  items: List,
  visit: (item: Value, index: Value, segment: List[number]) => void,
): void {
  const { context } = m.frame;
  // That there is a first item still matters, as to a group of radio buttons.
  const isLong = items.length > 2 && context.copies * items.length > (m.files.isOwn(at) ? MAX_OWN_COPIES : MAX_COPIES);
  const list = isLong ? renumber([items[0]!, ...blend(items.slice(1))]) : items;
  list.forEach((segment, position) => {
    const index = isFixed(list.slice(0, position)) && segment.count !== 'many' ? constant(position) : NUMBER;
    const round = () => visit(identify(m, segment.value, at, 'item'), index, segment);
    m.within(context.child(at, segment.order, list.length), () => {
      if (segment.count === 'many') forMany(m, segment, round);
      else if (segment.count === 'optional') m.maybe(round, presenceOf(segment), absenceOf(segment));
      else if (m.state) round();
    });
  });
}

function forMany(m: Machine, { present }: Segment, round: () => void): void {
  const outer = m.walked;
  m.walked = present;
  try {
    m.repeat(() => {
      m.assume(present ?? ALWAYS);
      if (m.state) round();
    });
  } finally {
    m.walked = outer;
  }
}
