import type * as t from '@babel/types';
import type { Atom, List, Reference, Segment, Value } from '../domain/atoms.js';
import { and, NEVER, or } from '../domain/guards.js';
import { absenceOf, blend, isFixed, itemAt, itemsOf, listOf, manyOf, presenceOf } from '../domain/lists.js';
import { contentsOf, type Cell } from '../domain/store.js';
import { ANY, isExact, overlap, patternOf, patternsOf, toText } from '../domain/strings.js';
import {
  ABSENT,
  BOOLEAN,
  constant,
  isHiddenKey,
  isNullish,
  keep,
  LENGTH,
  linked,
  MISS,
  NOTHING,
  NUMBER,
  redescribe,
  references,
  soleConstant,
  symbolKey,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import { declaresMember, memberOfOpaque } from './annotations.js';
import { put } from './drafts.js';
import { identified, identify, lacksIdentity, verdictOn } from './identities.js';
import type { Machine } from './machine.js';
import { memberOfNative } from './natives.js';
import { noteOutsideChange, partOfOutside, revise } from './outside-changes.js';

const isIndex = (name: string) => /^\d+$/.test(name);

export function getNamed(m: Machine, object: Value, name: string, at: t.Node): Value {
  const found = unionOf(object, (atom) => lookUp(m, atom, name, atom, at));
  const { identity } = object;
  // A cell that stands for several objects can keep no identity for one of them, and so is like a value from outside.
  const isUntracked = (atom: Atom) => {
    if (atom.kind !== 'object') return atom.kind !== 'native';
    const cell = m.cell(atom.address, 'shape');
    return cell?.many && !cell.items && cell.properties?.get(name)?.every(({ kind }) => kind !== 'accessor');
  };
  if (!identity || !lacksIdentity(found) || !object.every(isUntracked)) return found;
  const part = partOfOutside(m, identity, name, at);
  const isLength = name === 'length' && found.length === 1 && found[0] === NUMBER[0];
  return isLength ? linked(LENGTH.slice(), [part.is(false), part.is(true)], part) : identified(found, part);
}

/** The items of a collection. Each stretch that may be empty gets an unknown for that, so that two uses of it agree. */
export function linkedItems(m: Machine, address: number, at: t.Node, depth?: 'shape'): List {
  const isLinked = (segment: Segment) => and(presenceOf(segment), absenceOf(segment)) === NEVER;
  m.learn(address, (cell) => {
    if (cell.items!.every(isLinked)) return cell;
    const items = cell.items!.map((segment) => {
      if (isLinked(segment)) return segment;
      const isThere = m.unknown(at, `item ${address} ${segment.order}`);
      return {
        ...segment,
        present: and(presenceOf(segment), isThere.is(true)),
        absent: and(absenceOf(segment), isThere.is(false)),
      };
    });
    return { ...cell, items };
  });
  return m.cell(address, depth)!.items!;
}

/** A test of an array's length tells which of its items are there. */
function lengthOf(m: Machine, { address }: Reference, at: t.Node): Value {
  if (isFixed(m.cell(address, 'shape')!.items!)) return constant(m.cell(address, 'shape')!.items!.length);
  const items = linkedItems(m, address, at, 'shape');
  const guards = [items.map(absenceOf).reduce(and), items.map(presenceOf).reduce(or)];
  return keep(linked(LENGTH.slice(), guards), (_, index) => guards[index] !== NEVER);
}

/** Gives a property's value an identity, if it has lost it, so that two tests of it agree. */
function identifiedProperty(m: Machine, { address }: Reference, name: string, own: Value, at: t.Node): Value {
  if (!lacksIdentity(own)) return own;
  let value = own;
  m.learn(address, (cell) => {
    value = identify(m, own, at, `property ${address} ${name}`);
    return { ...cell, properties: new Map(cell.properties).set(name, value) };
  });
  return value;
}

export function getProperty(m: Machine, object: Value, key: Value, at: t.Node): Value {
  const sole = soleConstant(key);
  if (sole) return getNamed(m, object, String(sole.value), at);
  return unionOf(toText(key), (atom) => {
    const name = patternOf(atom);
    return isExact(name) ? getNamed(m, object, name, at) : unionOf(object, (holder) => lookUpAny(m, holder, name, at));
  });
}

/** Finds a property from `holder` up its prototypes, on behalf of `self`. */
export function lookUp(m: Machine, holder: Atom, name: string, self: Atom, at: t.Node): Value {
  if (isNullish(holder)) return NOTHING;
  if (holder.kind === 'opaque') {
    m.replay.readOutside(holder, name, at);
    return memberOfOpaque(m, holder, name);
  }
  if (holder.kind === 'native') return memberOfNative(m, holder, name, self, at) ?? m.builtInMember(holder, name, at);
  if (holder.kind !== 'object') return m.builtInMember(holder, name, at);

  m.budget.tick();
  const cell = m.cell(holder.address, holder.shape === 'array' && isIndex(name) ? 'whole' : 'shape');
  if (!cell) return NOTHING;
  m.replay.read(holder.address, name, at);
  if (cell.items) {
    if (holder.shape === 'array' && isIndex(name)) return itemAt(cell.items, Number(name));
    if (holder.shape === 'array' && name === 'length') return lengthOf(m, holder, at);
  }
  const inherited = () =>
    holder.prototype.length === 0
      ? m.builtInMember(holder, name, at)
      : unionOf(holder.prototype, (parent) => lookUp(m, parent, name, self, at));
  const own = cell.properties?.get(name);
  const found = own ? resolved(m, identifiedProperty(m, holder, name, own, at), self, at, inherited) : inherited();
  return union(found, holder.shape === 'map' ? NOTHING : cell.value);
}

/** What a property gives when it is read: its getter's result, if it has one. */
function resolved(m: Machine, own: Value, self: Atom, at: t.Node, ifAbsent = () => NOTHING): Value {
  if (own.every((atom) => atom.kind !== 'accessor' && atom !== ABSENT)) return own;
  const describe = (atom: Atom) => {
    if (atom.kind !== 'accessor') return atom === ABSENT ? ifAbsent() : [atom];
    return atom.role === 'get' ? m.call([atom.method], [self], [], at) : NOTHING;
  };
  return own.some((atom) => atom.kind === 'accessor') ? unionOf(own, describe) : redescribe(own, describe);
}

function lookUpAny(m: Machine, holder: Atom, pattern: string, at: t.Node, self = holder): Value {
  if (isNullish(holder)) return NOTHING;
  if (holder.kind === 'opaque') return memberOfOpaque(m, holder, undefined);
  if (holder.kind === 'native' && holder.keys) return unionOf(holder.keys(), (name) => getNamed(m, [holder], name, at));
  if (holder.kind === 'native') return self === holder ? m.unread(holder.name) : NOTHING;
  if (holder.kind !== 'object') return m.data('built-in');
  m.replay.read(holder.address, undefined, at);
  const cell = m.cell(holder.address);
  if (!cell) return NOTHING;
  if (holder.shape === 'array') return union(contentsOf(cell), [MISS]);
  const named = [...(cell.properties ?? [])].filter(
    ([name]) => name !== 'constructor' && !isHiddenKey(name) && overlap(pattern, name),
  );
  const own = union(
    cell.value,
    unionOf(named, ([, value]) => resolved(m, value, self, at)),
  );
  return union(
    union(own, [MISS]),
    unionOf(holder.prototype, (parent) => lookUpAny(m, parent, pattern, at, self)),
  );
}

function settersOf(m: Machine, holder: Atom, pattern: string): Value {
  if (holder.kind !== 'object') return NOTHING;
  const properties = m.cell(holder.address, 'shape')?.properties;
  const own = isExact(pattern)
    ? properties?.get(pattern)
    : [...(properties ?? [])].flatMap(([name, held]) => (overlap(pattern, name) ? held : []));
  const setters = (own ?? []).flatMap((atom) => (atom.kind === 'accessor' && atom.role === 'set' ? [atom.method] : []));
  return own && isExact(pattern)
    ? setters
    : union(
        setters,
        unionOf(holder.prototype, (parent) => settersOf(m, parent, pattern)),
      );
}

/** A method that the program has given an object or one of its prototypes. */
export function ownMethod(m: Machine, object: Reference, name: string, at: t.Node): Value {
  const has = (holder: Atom): boolean =>
    holder.kind === 'object' &&
    (!!m.cell(holder.address, 'shape')?.properties?.has(name) || holder.prototype.some(has));
  return has(object) ? references(getNamed(m, [object], name, at)) : NOTHING;
}

/** What becomes of objects where text is wanted, as far as the program's own methods say. */
export function asPrimitive(m: Machine, value: Value, at: t.Node): Value {
  if (value.every((atom) => atom.kind !== 'object')) return value;
  return unionOf(value, (atom) => {
    if (atom.kind !== 'object') return [atom];
    const method = [symbolKey('toPrimitive'), 'toString']
      .map((name) => ownMethod(m, atom, name, at))
      .find(({ length }) => length > 0);
    return method ? m.call(method, [atom], listOf([constant('string')]), at) : [atom];
  });
}

function withItem(items: List, name: string, value: Value): List {
  if (name === 'length') return value === constant(0) ? [] : blend(items);
  const index = Number(name);
  if (!isIndex(name) || !isFixed(items) || index > items.length) return manyOf(union(itemsOf(items), value));
  return listOf(items.map((segment) => segment.value).toSpliced(index, 1, value));
}

/** Changes the objects that a value may be. Only if it is one object can the change replace what was there. */
export function mutate(
  m: Machine,
  object: Value,
  key: string | undefined,
  at: t.Node,
  change: (cell: Cell, target: Reference) => Cell,
): void {
  noteOutsideChange(m, object, key, at);
  const targets = references(object);
  for (const target of targets) {
    if (target.shape === 'plain' && m.cell(target.address, 'shape')?.many) revise(m, key ?? ANY, at);
    m.replay.write(target.address, key, at, m.world.reaches(target.address));
    const revised = (cell: Cell) => (cell.items ? { ...cell, revision: identify(m, NUMBER, at, 'revision') } : cell);
    m.update(target.address, (cell) => revised(change(cell, target)), targets.length === 1);
  }
}

export function setProperty(m: Machine, object: Value, key: Value, value: Value, at: t.Node): void {
  const names = patternsOf(key);
  const name = names.length === 1 && isExact(names[0]!) ? names[0]! : undefined;
  for (const atom of object) if (atom.kind === 'opaque') m.handOver(atom, value, at);
  if (object.some((atom) => atom.kind === 'native' && atom.name === 'globalThis')) m.replay.writeGlobal(at);
  const settersFor = (atom: Atom) => unionOf(names, (pattern) => settersOf(m, atom, pattern));
  const setters = unionOf(object, settersFor);
  if (setters.length > 0) {
    const callSetters = () => void m.call(setters, object, listOf([value]), at);
    if (name !== undefined && references(object).every((atom) => settersFor(atom).length > 0)) return callSetters();
    m.maybe(callSetters);
  }

  const isElement = names.some((each) => each === 'length' || isIndex(each) || !isExact(each));
  mutate(m, object, isElement ? undefined : name, at, (cell, { shape }) => {
    if (shape === 'array' && isElement) return { ...cell, items: withItem(cell.items ?? [], name ?? ANY, value) };
    const draft = { ...cell, properties: new Map(cell.properties) };
    put(draft, key, value);
    return draft;
  });
}

export function deleteProperty(m: Machine, object: Value, key: Value, at: t.Node): void {
  const names = patternsOf(key);
  const sole = names.length === 1 && isExact(names[0]!) ? names[0] : undefined;
  mutate(m, object, sole, at, (cell) => {
    const properties = new Map(cell.properties);
    for (const [name, value] of properties) {
      if (name === sole) properties.delete(name);
      else if (names.some((pattern) => overlap(pattern, name))) properties.set(name, union(value, [ABSENT]));
    }
    return { ...cell, properties, items: cell.items && manyOf(union(itemsOf(cell.items), UNDEFINED)) };
  });
}

/** Everything that can be reached from a value through its properties and items. */
export function reachable(m: Machine, value: Value): Set<Atom> {
  const found = new Set(value);
  for (const atom of found) {
    const held =
      atom.kind === 'promise'
        ? atom.value
        : atom.kind === 'object' && !atom.code
          ? contentsOf(m.cell(atom.address))
          : NOTHING;
    for (const inner of held) found.add(inner);
  }
  return found;
}

/** The keys of a plain object, if it is sure to have just those. */
function knownKeys(m: Machine, { address, shape, prototype }: Reference): Value | undefined {
  const cell = m.cell(address);
  const entries = [...(cell?.properties ?? [])];
  const isKnown =
    shape === 'plain' &&
    prototype.length === 0 &&
    cell?.value.length === 0 &&
    entries.every(([, held]) => !held.includes(ABSENT));
  return isKnown && entries.length > 0 ? unionOf(entries, ([name]) => constant(name)) : undefined;
}

/** What `key in object` gives. */
export function hasProperty(m: Machine, object: Value, key: Value, at: t.Node, { isOwn = false } = {}): Value {
  const name = soleConstant(key)?.value;
  function has(atom: Atom): Value {
    if (atom.kind === 'opaque' && typeof name === 'string') return declaresMember(m, atom, name);
    if (atom.kind !== 'object') return BOOLEAN;
    m.replay.read(atom.address, typeof name === 'string' ? name : undefined, at);
    const keys = name === undefined ? knownKeys(m, atom) : undefined;
    if (keys) return verdictOn(key, `in ${JSON.stringify(patternsOf(keys))}`, keys);
    const cell = m.cell(atom.address);
    if (typeof name !== 'string' || atom.shape !== 'plain' || !cell || cell.value.length > 0) return BOOLEAN;
    const inherited = () =>
      isOwn ? constant(false) : atom.prototype.length > 0 ? unionOf(atom.prototype, has) : constant(name in {});
    const own = cell.properties?.get(name);
    return own?.length === 0
      ? BOOLEAN
      : unionOf(own ? identifiedProperty(m, atom, name, own, at) : [ABSENT], (held) =>
          held === ABSENT ? inherited() : constant(true),
        );
  }
  return unionOf(object, has);
}
