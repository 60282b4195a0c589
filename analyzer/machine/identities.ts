import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import { alternatives, ALWAYS, and, NEVER, type Guard, type Unknown } from '../domain/guards.js';
import { STRING } from '../domain/strings.js';
import {
  BOOLEAN,
  guardAt,
  guardOf,
  isNullish,
  keep,
  linked,
  NOTHING,
  redescribe,
  remember,
  soleConstant,
} from '../domain/values.js';
import type { Machine } from './machine.js';

/** A value with more atoms than this is not told apart by guards. */
const MAX_ALTERNATIVES = 8;

/** Whether it can matter that a value turns up twice. */
export function lacksIdentity(value: Value): boolean {
  if (value.identity || value.length !== 1) return !value.identity && value.length > 1;
  const atom = value[0]!;
  if (atom.kind === 'object') return atom.shape !== 'plain' && atom.shape !== 'function';
  return atom.kind === 'text' || atom.kind === 'number' || atom.kind === 'opaque' || atom.kind === 'answer';
}

/** Names a value, so that what a test shows about it holds wherever else it has gone. */
export function identified(value: Value, identity: Unknown): Value {
  const isOpen =
    value.length > 1 &&
    value.length <= MAX_ALTERNATIVES &&
    and(guardAt(value, 0), guardAt(value, value.length - 1)) !== NEVER;
  const guards = isOpen
    ? alternatives(identity, value.length).map((guard, index) => and(guardAt(value, index), guard))
    : value.guards;
  return linked(value.slice(), guards, identity);
}

export function identify(m: Machine, value: Value, at: t.Node, tag?: string): Value {
  return lacksIdentity(value) ? identified(value, m.unknown(at, tag)) : value;
}

/** For an unknown, the tests of it that tell what it is if they hold. */
const narrowings = new WeakMap<Unknown, Map<Unknown, Value>>();

/** A test of a value. Where it holds, any text or outside value in that one is known to be `narrowed`. */
export function narrowingTest({ identity }: Value, question: string, narrowed: Value): Unknown | undefined {
  const test = identity?.derive(question);
  if (test) remember(narrowings, identity!, () => new Map<Unknown, Value>()).set(test, narrowed);
  return test;
}

/** The outcome of such a test. */
export function verdictOn(value: Value, question: string, narrowed: Value): Value {
  const test = narrowingTest(value, question, narrowed);
  return test ? linked(BOOLEAN.slice(), [test.is(true), test.is(false)], test) : BOOLEAN;
}

/** What a value can be on a path. */
export function feasibleOn(path: Guard, value: Value): Value {
  const { guards, identity } = value;
  let possible = guards ? keep(value, (_, index) => and(path, guards[index]!) !== NEVER) : value;
  for (const [test, narrowed] of (identity && narrowings.get(identity)) ?? []) {
    if (and(path, test.is(false)) !== NEVER) continue;
    const isWide = (atom: Atom) => atom.kind === 'opaque' || atom === STRING[0];
    const mayStay = (atom: Atom) => !isNullish(atom) || narrowed.includes(atom);
    possible = redescribe(possible, (atom) => (isWide(atom) ? narrowed : mayStay(atom) ? [atom] : NOTHING));
  }
  // The path says all that the guard of a sole atom could.
  return possible.length > 1 || !possible.guards ? possible : linked(possible.slice(), undefined, possible.identity);
}

export function feasible(m: Machine, value: Value): Value {
  return m.state && (value.guards || value.identity) ? feasibleOn(m.state.path, value) : value;
}

/** The result of an operation without effects, which is the same whenever its operands are. */
export function resultOf(operation: string, operands: readonly Value[], result: Value): Value {
  const identity = lacksIdentity(result) ? derived(operation, operands) : undefined;
  return identity ? identified(result, identity) : result;
}

/** The unknown that an operation without effects gives, if each operand is a constant or has an identity. */
export function derived(operation: string, operands: readonly Value[]): Unknown | undefined {
  const unknowns: Unknown[] = [];
  let key = operation;
  for (const operand of operands) {
    const known = soleConstant(operand);
    if (!known && !operand.identity) return undefined;
    if (!known) unknowns.push(operand.identity!);
    key += known ? ` ${typeof known.value} ${JSON.stringify(known.value)}` : ' ?';
  }
  return unknowns[0]?.derive(key, unknowns.slice(1));
}

/** What must hold for a test of a value to come out true, and false. `possible` says whether it can for an atom. */
export function guardsOfTest(
  m: Machine,
  at: t.Node,
  value: Value,
  possible: (atom: Atom, truth: boolean) => boolean,
  question: (unknown: Unknown, truth: boolean) => Guard = (unknown, truth) => unknown.is(truth),
): [Guard, Guard] {
  // With no value yet, both ways are read, so that their faults are found all the same.
  if (value.length === 0) return [ALWAYS, ALWAYS];
  const yes = guardOf(value, (atom) => possible(atom, true));
  const no = guardOf(value, (atom) => possible(atom, false));
  if (and(yes, no) === NEVER) return [yes, no];
  const unknown = value.identity ?? m.unknown(at, 'tested');
  return [and(yes, question(unknown, true)), and(no, question(unknown, false))];
}
