import type * as t from '@babel/types';
import type { Accessor, Value } from '../domain/atoms.js';
import { isExact, overlap, patternsOf } from '../domain/strings.js';
import {
  ABSENT,
  constant,
  mayBe,
  NOTHING,
  references,
  soleConstant,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import { put } from './drafts.js';
import type { Machine } from './machine.js';
import { getNamed, getProperty, hasProperty, mutate } from './properties.js';

/** Gives an object a property of its own, past any setter. */
function defineOwn(m: Machine, object: Value, key: Value, value: Value, at: t.Node): void {
  mutate(m, object, soleConstant(key) && String(soleConstant(key)!.value), at, (cell) => {
    const draft = { ...cell, properties: new Map(cell.properties) };
    put(draft, key, value);
    return draft;
  });
}

export function defineProperty(m: Machine, object: Value, key: Value, descriptor: Value, at: t.Node): void {
  const accessors = (['get', 'set'] as const).flatMap((role) =>
    references(getNamed(m, descriptor, role, at)).map((method) =>
      m.slot<Accessor>(at, `${role} ${method.address}`, () => ({ kind: 'accessor', role, method })),
    ),
  );
  const hasValue = hasProperty(m, descriptor, constant('value'), at).some((atom) => mayBe(true, atom));
  // What is kept under a key that is not known has no accessors, so its getter is called now.
  const isNamed = patternsOf(key).every(isExact);
  const computed = isNamed
    ? accessors
    : unionOf(accessors, ({ role, method }) => (role === 'get' ? m.call([method], object, [], at) : NOTHING));
  const value = union(computed, hasValue ? getNamed(m, descriptor, 'value', at) : NOTHING);
  if (value.length > 0) defineOwn(m, object, key, value, at);
}

/** The descriptor of a property, or undefined if there may be none. */
export function describeProperty(m: Machine, object: Value, key: Value, at: t.Node): Value {
  const own = unionOf(object, (atom) => {
    if (atom.kind !== 'object') return getProperty(m, [atom], key, at);
    const cell = m.cell(atom.address);
    const named = [...(cell?.properties ?? [])].filter(([name]) =>
      patternsOf(key).some((pattern) => overlap(pattern, name)),
    );
    return union(cell?.value ?? NOTHING, named.length > 0 ? unionOf(named, ([, held]) => held) : [ABSENT]);
  });
  const properties = new Map<string, Value>();
  for (const atom of own.filter((held) => held !== ABSENT)) {
    const [part, held] = atom.kind === 'accessor' ? [atom.role, atom.method] : ['value', atom];
    properties.set(part, union(properties.get(part) ?? NOTHING, [held]));
  }
  return union(
    properties.size > 0 ? [m.allocate(at, 'descriptor', 'plain', { properties })] : NOTHING,
    own.includes(ABSENT) ? UNDEFINED : NOTHING,
  );
}
