import type * as t from '@babel/types';
import type { Atom, Origin, Reference, Value } from '../domain/atoms.js';
import { UNKNOWN_LENGTH } from '../domain/lists.js';
import { mapCell } from '../domain/store.js';
import { STRING } from '../domain/strings.js';
import { BOOLEAN, NUMBER, opaque, remember, union, unionOf } from '../domain/values.js';
import type { Machine } from '../machine/machine.js';

/** A copy of a copy is named after the first original, so that copying in a loop makes finitely many objects. */
const originals = new WeakMap<Reference, Reference>();

const storedOrigins = new WeakMap<Origin, Origin>();

/** A copy may hold a template just when its original may, which can come to light after it is made. */
function storedOrigin(origin: Origin): Origin {
  return remember(storedOrigins, origin, () => ({
    name: origin.name,
    atoms: new Map(),
    isStored: true,
    passesOn: origin.passesOn,
    get trust() {
      return origin.trust;
    },
    set trust(trust) {
      origin.trust = trust;
    },
  }));
}

/** A first value that stored data has most likely moved on from. */
export function loosened(atom: Atom): Value {
  if (atom.kind !== 'constant') return [atom];
  if (typeof atom.value === 'number') return NUMBER;
  return typeof atom.value === 'boolean' ? BOOLEAN : atom.value === '' ? STRING : [atom];
}

/** A deep copy, such as comes out of a step. With `loosen`, it is of an `initialState`. */
export function copyOf(m: Machine, value: Value, site: t.Node, { loosen = false } = {}): Value {
  const copies = new Map<Atom, Reference>();

  function copyAtom(atom: Atom): Value {
    if (atom.kind === 'opaque' && !atom.origin.isStored) return opaque(storedOrigin(atom.origin), atom.path, atom.type);
    const cell = atom.kind === 'object' && !atom.code ? m.cell(atom.address) : undefined;
    if (atom.kind !== 'object' || !cell) return loosen ? loosened(atom) : [atom];
    if (copies.has(atom)) return [copies.get(atom)!];
    m.replay.read(atom.address, undefined, site);
    const original = originals.get(atom) ?? atom;
    const copy = m.reference(site, `copy ${original.address}`, atom.shape);
    copy.prototype = union(copy.prototype, atom.prototype);
    originals.set(copy, original);
    copies.set(atom, copy);
    const copied = mapCell(cell, (held) => unionOf(held, copyAtom));
    m.create(copy.address, loosen && copied.items?.length === 0 ? { ...copied, items: UNKNOWN_LENGTH } : copied);
    return [copy];
  }

  return unionOf(value, copyAtom);
}
