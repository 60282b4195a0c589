// A join forgets what goes with what: that the field `vat` is on the page just when `isCompany` holds. Guards keep
// that. A guard is a condition on the unknowns of one run, as a binary decision diagram, and is always a necessary
// condition: "if this is so, then that holds". So a guard may be weakened at any time, and is never negated.

let clock = 0;

/** Marks a point in the analysis, to tell later which unknowns were made since. */
export function now(): number {
  return ++clock;
}

/** One value that is not known, but is the same wherever it turns up. In a guard, it stands for its being truthy. */
export class Unknown {
  readonly id = now();
  /** The unknowns that say which constant this one is equal to. At most one of them holds. */
  readonly equalities: Unknown[] = [];
  private madeAt = this.id;
  private derived: Map<string, Unknown> | undefined;
  private nodes: Map<number, Guard> | undefined;

  constructor(private readonly parents: readonly Unknown[] = []) {}

  /** The code that makes it has run again. */
  renew(): this {
    this.madeAt = now();
    return this;
  }

  isNewerThan(time: number): boolean {
    return this.parents.length > 0 ? this.parents.some((parent) => parent.isNewerThan(time)) : this.madeAt > time;
  }

  /** What an operation without effects gives on this and `others`. */
  derive(operation: string, others: readonly Unknown[] = []): Unknown {
    const key = others.reduce((all, { id }) => `${all} ${id}`, operation);
    let made = (this.derived ??= new Map<string, Unknown>()).get(key);
    if (!made) this.derived.set(key, (made = new Unknown([this, ...others])));
    return made;
  }

  /** The guard that is `yes` if this holds and `no` if not. They must speak only of older unknowns. */
  decide(yes: Guard, no: Guard): Guard {
    if (yes === no) return yes;
    const key = hashOf(yes, no);
    const first = (this.nodes ??= new Map<number, Guard>()).get(key);
    for (let known = first; known; known = known.namesake) if (known.yes === yes && known.no === no) return known;
    const made = guardOn(this, yes, no, first);
    this.nodes.set(key, made);
    return made;
  }

  is(truth: boolean): Guard {
    return truth ? this.decide(ALWAYS, NEVER) : this.decide(NEVER, ALWAYS);
  }
}

/** Equal guards are the same object. */
export interface Guard {
  readonly id: number;
  readonly unknown: Unknown | undefined;
  readonly yes: Guard | undefined;
  readonly no: Guard | undefined;
  /** How many ways there are through it to ALWAYS. */
  readonly ways: number;
  /** Another of its unknown's guards with the same hash. */
  readonly namesake: Guard | undefined;
}

const HASH_MASK = 2 ** 30 - 1;
let guardsMade = 0;

function guardOn(unknown?: Unknown, yes?: Guard, no?: Guard, namesake?: Guard): Guard {
  return { id: guardsMade++ & HASH_MASK, unknown, yes, no, ways: yes && no ? yes.ways + no.ways : 0, namesake };
}

function hashOf(a: Guard, b: Guard): number {
  return (Math.imul(a.id, 40_503) + b.id) & HASH_MASK;
}

export const ALWAYS: Guard = { ...guardOn(), ways: 1 };
export const NEVER = guardOn();

/** A diagram can grow exponentially, so an operation that takes more steps than this gives a weaker guard. */
const MAX_STEPS = 400;
/** So does a disjunction with more ways through it than this. */
const MAX_WAYS = 500;
let stepsLeft = 0;
let work = 0;

/** Counts the work on guards, which a budget must allow for. */
export function guardWork(): number {
  return work;
}

/** Recent operations, each as its two operands, its decisive guard and its result. A newer one may take its place. */
const RECENT = 2 ** 14;
const recent = Array.from<Guard | undefined>({ length: 4 * RECENT });

/** Lets go of an earlier analysis. */
export function clearRecentGuards(): void {
  recent.fill(undefined);
}

/** The conjunction if `decisive` is NEVER, and the disjunction if it is ALWAYS. */
function combine(a: Guard, b: Guard, decisive: Guard): Guard | undefined {
  if (a === decisive || b === decisive) return decisive;
  if (a === b || !b.unknown) return a;
  if (!a.unknown) return b;
  if (a.unknown.id < b.unknown.id) return combine(b, a, decisive);
  const at = 4 * ((hashOf(a, b) + decisive.id) % RECENT);
  if (recent[at] === a && recent[at + 1] === b && recent[at + 2] === decisive) return recent[at + 3];
  if (stepsLeft-- < 0) return undefined;
  work++;
  const isShared = a.unknown === b.unknown;
  const yes = combine(a.yes!, isShared ? b.yes! : b, decisive);
  const no = yes && combine(a.no!, isShared ? b.no! : b, decisive);
  if (!yes || !no) return undefined;
  recent[at] = a;
  recent[at + 1] = b;
  recent[at + 2] = decisive;
  return (recent[at + 3] = a.unknown.decide(yes, no));
}

export function and(a: Guard, b: Guard): Guard {
  stepsLeft = MAX_STEPS;
  return combine(a, b, NEVER) ?? b;
}

export function or(a: Guard, b: Guard): Guard {
  stepsLeft = MAX_STEPS;
  const either = combine(a, b, ALWAYS) ?? ALWAYS;
  return either === a || either.ways <= MAX_WAYS ? either : settledPart(either);
}

/** Gives a function that takes out of a guard what it says of unknowns made after `time`. */
export function forgetting(time: number): (guard: Guard) => Guard {
  const known = new Map<Guard, Guard>();
  return function forget(guard): Guard {
    if (!guard.unknown) return guard;
    if (!known.has(guard)) {
      work++;
      const [yes, no] = [forget(guard.yes!), forget(guard.no!)];
      known.set(guard, guard.unknown.isNewerThan(time) ? or(yes, no) : guard.unknown.decide(yes, no));
    }
    return known.get(guard)!;
  };
}

/** That an unknown is or is not equal to a constant, which `name` stands for. */
export function equals(unknown: Unknown, name: string, truth: boolean): Guard {
  const equality = unknown.derive(`=== ${name}`);
  if (!unknown.equalities.includes(equality)) unknown.equalities.push(equality);
  return truth
    ? unknown.equalities.reduce((all, other) => and(all, other.is(other === equality)), ALWAYS)
    : equality.is(false);
}

/** For each of `count` things that an unknown may be, a guard that excludes the others. */
export function alternatives(unknown: Unknown, count: number): Guard[] {
  let rest = ALWAYS;
  return Array.from({ length: count }, (_, index) => {
    if (index === count - 1) return rest;
    const choice = unknown.derive(`is ${index} of ${count}`);
    const guard = and(rest, choice.is(true));
    rest = and(rest, choice.is(false));
    return guard;
  });
}

/** A guard that says only which unknowns this one settles, and how. */
export function settledPart(whole: Guard): Guard {
  const known = new Map<Guard, ReadonlySet<Guard>>();
  function settledBy(guard: Guard): ReadonlySet<Guard> {
    const { unknown, yes, no } = guard;
    if (!unknown) return new Set();
    if (known.has(guard)) return known.get(guard)!;
    const [ifYes, ifNo] = [settledBy(yes!), settledBy(no!)];
    const isSettled = yes === NEVER || no === NEVER;
    known.set(
      guard,
      new Set(isSettled ? [...ifYes, ...ifNo, unknown.is(no === NEVER)] : [...ifYes].filter((each) => ifNo.has(each))),
    );
    return known.get(guard)!;
  }
  return [...settledBy(whole)].reduce(and, ALWAYS);
}
