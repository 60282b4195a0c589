import type { Atom, List, Value } from './atoms.js';
import { answerTo } from './documents.js';
import { forgetting, type Guard } from './guards.js';
import { mapCell, type Cell } from './store.js';
import { linked, redescribe } from './values.js';

/**
 * Code that runs again, in a loop or by recursion, makes its unknowns anew under the same names. So what outlives a round
 * must lose all that it says of the unknowns made since `time`, when the first round began.
 */
export class Aging {
  private readonly guard: (guard: Guard) => Guard;

  constructor(private readonly time: number) {
    this.guard = forgetting(time);
  }

  readonly value = (given: Value): Value => {
    const value = given.some(({ kind }) => kind === 'answer')
      ? redescribe(given, (atom) => [this.earlier(atom)])
      : given;
    if (!value.guards && !value.identity) return value;
    const identity = value.identity?.isNewerThan(this.time) ? undefined : value.identity;
    const guards = value.guards?.map(this.guard);
    const isSame =
      identity === value.identity && (guards ?? []).every((guard, index) => guard === value.guards![index]);
    return isSame
      ? value
      : linked(value.slice(), guards?.some((guard) => guard !== guards[0]) ? guards : undefined, identity);
  };

  list(list: List): List {
    return list.map(({ order, value, count, present, absent }) => {
      return {
        order,
        value: this.value(value),
        count,
        present: present && this.guard(present),
        absent: absent && this.guard(absent),
      };
    });
  }

  cell(cell: Cell): Cell {
    return { ...mapCell({ ...cell, items: undefined }, this.value), items: cell.items && this.list(cell.items) };
  }

  /** Changes, in place, the values that an atom holds outside the store. No fixed point waits for their guards. */
  atom(atom: Atom): void {
    if (atom.kind === 'template') atom.holes.forEach((hole, index) => (atom.holes[index] = this.value(hole)));
    else if (atom.kind === 'sequence') atom.items = this.list(atom.items);
    else if (atom.kind === 'flow')
      Object.assign(atom, {
        self: plain(this.value(atom.self)),
        args: plainList(this.list(atom.args)),
        hasOutlived: true,
      });
    else if (atom.kind === 'plug') [atom.target, atom.value] = [this.value(atom.target), this.value(atom.value)];
    else if (atom.kind === 'promise') atom.value = plain(this.value(atom.value));
  }

  private earlier(atom: Atom): Atom {
    if (atom.kind !== 'answer') return atom;
    atom.show.outlivedSince = Math.min(atom.show.outlivedSince ?? Infinity, this.time);
    return answerTo(atom.show, { ...atom, isEarlier: true });
  }
}

/** A value with no guards and no identity. */
export function plain(value: Value): Value {
  return value.guards || value.identity ? value.slice() : value;
}

export function plainList(list: List): List {
  return list.map(({ order, value, count }) => ({ order, value: plain(value), count }));
}
