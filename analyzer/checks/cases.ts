import type { Value } from '../domain/atoms.js';
import { and, NEVER, type Guard } from '../domain/guards.js';
import { guardAt } from '../domain/values.js';

const MAX_CASES = 64;

/** Some of the runs of a program: those in which a guard holds. */
export class Case {
  /** The guards that were asked about, and that hold in some of these runs only. */
  private readonly open: Guard[] = [];

  constructor(readonly given: Guard) {}

  allows(guard: Guard): boolean {
    const both = and(this.given, guard);
    if (both !== NEVER && both !== this.given) this.open.push(guard);
    return both !== NEVER;
  }

  /** The atoms that a value may be in these runs. */
  narrow(value: Value): Value {
    return value.guards ? value.filter((_, index) => this.allows(guardAt(value, index))) : value;
  }

  /** Two cases that make up this one, and differ in something that was asked about. */
  halves(): Case[] | undefined {
    const guards = new Set(this.open);
    for (const { unknown, yes, no } of guards) {
      if (!unknown) continue;
      const halves = [true, false].map((truth) => and(this.given, unknown.is(truth)));
      if (!halves.includes(NEVER)) return halves.map((half) => new Case(half));
      guards.add(yes!).add(no!);
    }
    return undefined;
  }
}

/**
 * Looks for a fault in the runs where `given` holds. One that needs a condition to be both true and false is no fault, so
 * the search is repeated in ever narrower cases, until the fault is gone from all of them or sure in one.
 */
export function inSomeCase<Fault>(given: Guard, find: (within: Case) => Fault | undefined): Fault | undefined {
  let tries = 0;
  function search(within: Case): Fault | undefined {
    const fault = find(within);
    const halves = fault !== undefined && ++tries < MAX_CASES ? within.halves() : undefined;
    return !halves || halves.some((half) => search(half) !== undefined) ? fault : undefined;
  }
  return given === NEVER ? undefined : search(new Case(given));
}
