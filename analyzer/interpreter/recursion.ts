import { Aging } from '../domain/aging.js';
import type { List, Value } from '../domain/atoms.js';
import { collectGarbage } from '../domain/garbage.js';
import { now } from '../domain/guards.js';
import { itemsOf, joinLists } from '../domain/lists.js';
import {
  cellAt,
  changedCells,
  joinCells,
  joinRound,
  joinStores,
  NO_ENDING,
  withCell,
  type Ending,
  type Store,
} from '../domain/store.js';
import { merge, NOTHING, union } from '../domain/values.js';
import type { Activation, Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';

/** A function gets this many contexts of its own on one chain of calls before deeper calls share the last. */
const MAX_UNFOLDING = 3;
/** Past this, closures are making closures without end. */
const MAX_NESTING = 12;

/** Runs `body` for a call, and again until the recursive calls within it bring nothing new. */
export function activate(m: Machine, invocation: Invocation, body: (self: Value, args: List) => Value): Value {
  const base = m.state;
  if (!base) return NOTHING;
  const { callee, site, self, args } = invocation;
  const sameCode = m.activations.filter((active) => active.invocation.callee.code!.node === callee.code!.node);
  const same = sameCode.filter((active) => active.invocation.callee === callee);
  const repeated = same.length >= MAX_UNFOLDING ? same.at(-1) : same.find((active) => active.invocation.site === site);
  if (repeated && !(same.length < MAX_UNFOLDING && takesOtherFunctions(repeated, args)))
    return recur(m, repeated, invocation);
  if (sameCode.length >= MAX_NESTING)
    return m.giveUp(site, 'The analysis cannot follow recursion through ever new closures.');

  const active: Activation = {
    invocation,
    startedAt: m.budget.steps,
    time: now(),
    base,
    entry: base,
    self,
    args,
    returned: NO_ENDING,
    thrown: NO_ENDING,
    recursive: false,
    round: 0,
  };
  m.activations.push(active);
  let value = m.rounds.run(active, () => body(self, args));
  if (active.recursive) value = solve(m, active, body);
  m.activations.pop();
  return value;
}

/** A helper that is nested in its own callback is not recursing, and its two uses should not mix. */
function takesOtherFunctions({ args: earlier }: Activation, args: List): boolean {
  const known = itemsOf(earlier);
  return itemsOf(args).some((atom) => atom.kind === 'object' && atom.shape === 'function' && !known.includes(atom));
}

function solve(m: Machine, active: Activation, body: (self: Value, args: List) => Value): Value {
  for (; ; active.round++) {
    const [before, version] = [{ ...active }, m.version];
    let value = NOTHING;
    m.state = active.entry;
    const caught = m.catching(() => (value = m.rounds.run(active, () => body(active.self, active.args))));
    const end = m.state;
    active.returned = outlasting(active.returned, before, end, value);
    active.thrown = outlasting(active.thrown, before, joinStores(caught.state, caught.stateAtThrow), caught.thrown);
    const parts = ['entry', 'self', 'args', 'returned', 'thrown'] as const;
    if (version !== m.version || parts.some((part) => before[part] !== active[part])) continue;
    m.state = caught.state;
    m.mayThrow();
    m.state = caught.stateAtThrow;
    m.mayThrow(caught.thrown);
    m.state = end;
    return value;
  }
}

function outlasting(known: Ending, { entry, time, round }: Activation, end: Store | undefined, result: Value): Ending {
  const aging = new Aging(time);
  const kept = end && collectGarbage(entry, end, aging, result);
  const state = known.state ? joinRound(known.state, kept, round) : kept;
  const value = union(known.value, aging.value(result));
  return state === known.state && value === known.value ? known : { state, value };
}

/** Hands the callee only what it can reach, and answers with what it has been seen to do so far. */
function recur(m: Machine, active: Activation, { self, args }: Invocation): Value {
  const caller = m.state!;
  const aging = new Aging(active.time);
  const passed = collectGarbage(active.base, caller, aging, union(self, itemsOf(args)));
  active.recursive = true;
  active.entry = joinRound(active.entry, passed, active.round);
  active.self = merge(active.self, aging.value(self), 'widen');
  active.args = joinLists(active.args, aging.list(args), 'widen');

  const keptBack = [...changedCells(passed, caller)].filter(([address]) => !cellAt(passed, address));
  const resume = (ending: Ending) =>
    ending.state &&
    keptBack.reduce(
      (state, [address, cell]) => {
        const namesake = cellAt(state, address);
        return withCell(state, address, namesake ? { ...joinCells(cell, namesake), many: true } : cell);
      },
      { ...ending.state, path: caller.path },
    );
  m.state = resume(active.thrown);
  m.mayThrow();
  m.mayThrow(active.thrown.value);
  m.state = resume(active.returned);
  return active.returned.value;
}
