import type { List, Value } from '../domain/atoms.js';
import { collectGarbage } from '../domain/garbage.js';
import { itemsOf, joinLists } from '../domain/lists.js';
import { cellAt, changedCells, joinCells, joinStores, withCell, type Store } from '../domain/store.js';
import { NOTHING, union } from '../domain/values.js';
import type { Activation, Ending, Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';

/** A function gets this many contexts of its own on one chain of calls before deeper calls share the last. */
const MAX_UNFOLDING = 3;
/** Past this, closures are making closures without end. */
const MAX_NESTING = 12;

const NO_ENDING: Ending = { state: undefined, value: NOTHING };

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
    base,
    entry: base,
    self,
    args,
    returned: NO_ENDING,
    thrown: NO_ENDING,
    recursive: false,
  };
  m.activations.push(active);
  let value = body(self, args);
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
  for (;;) {
    const [before, version] = [{ ...active }, m.version];
    let value = NOTHING;
    m.state = active.entry;
    const caught = m.catching(() => (value = body(active.self, active.args)));
    const end = m.state;
    active.returned = joinEnding(active.returned, before.entry, end, value);
    active.thrown = joinEnding(
      active.thrown,
      before.entry,
      joinStores(caught.state, caught.stateAtThrow),
      caught.thrown,
    );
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

function joinEnding(known: Ending, entry: Store, end: Store | undefined, result: Value): Ending {
  const state = joinStores(known.state, end && collectGarbage(entry, end, result));
  const value = union(known.value, result);
  return state === known.state && value === known.value ? known : { state, value };
}

/** Hands the callee only what it can reach, and answers with what it has been seen to do so far. */
function recur(m: Machine, active: Activation, { self, args }: Invocation): Value {
  const caller = m.state!;
  const passed = collectGarbage(active.base, caller, union(self, itemsOf(args)));
  active.recursive = true;
  active.entry = joinStores(active.entry, passed)!;
  active.self = union(active.self, self);
  active.args = joinLists(active.args, args);

  const keptBack = [...changedCells(passed, caller)].filter(([address]) => !cellAt(passed, address));
  const resume = (ending: Ending) =>
    ending.state &&
    keptBack.reduce((state, [address, cell]) => {
      const namesake = cellAt(state, address);
      return withCell(state, address, namesake ? { ...joinCells(cell, namesake), many: true } : cell);
    }, ending.state);
  m.state = resume(active.thrown);
  m.mayThrow();
  m.mayThrow(active.thrown.value);
  m.state = resume(active.returned);
  return active.returned.value;
}
