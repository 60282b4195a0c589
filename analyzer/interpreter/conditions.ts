import type * as t from '@babel/types';
import type { Atom, Constant, Primitive, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { equals, NEVER, or, type Guard, type Unknown } from '../domain/guards.js';
import { assuming, joinStores, type Store } from '../domain/store.js';
import { overlap, patternOf, STRING } from '../domain/strings.js';
import {
  ABSENT,
  BOOLEAN,
  constant,
  inherits,
  isNullish,
  keep,
  linked,
  mayBe,
  merge,
  NOTHING,
  NULL,
  NUMBER,
  redescribe,
  soleConstant,
  typeOf,
} from '../domain/values.js';
import { derived, guardsOfTest } from '../machine/identities.js';
import type { Machine } from '../machine/machine.js';
import { variableOf } from '../machine/variables.js';
import { learnFromProbe } from '../models/fields.js';
import { isMember, keyName, unwrapped } from '../source/syntax-tree.js';

/** The states in which a condition holds and does not, each with what that shows about the variables in it. */
interface Outcome {
  readonly whenTrue: Store | undefined;
  readonly whenFalse: Store | undefined;
  readonly value: Value;
}

/** Whether a test may come out as `truth` for this atom. */
type Possible = (atom: Atom, truth: boolean) => boolean;

const equality = new Set(['==', '===', '!=', '!==']);

export function isTest(node: t.Node): boolean {
  if (node.type === 'BinaryExpression') return equality.has(node.operator) || node.operator === 'instanceof';
  return node.type === 'LogicalExpression' || (node.type === 'UnaryExpression' && node.operator === '!');
}

function outcome(whenTrue: Store | undefined, whenFalse: Store | undefined): Outcome {
  if (whenTrue && whenFalse)
    return { whenTrue, whenFalse, value: linked(BOOLEAN.slice(), [whenTrue.path, whenFalse.path]) };
  return { whenTrue, whenFalse, value: (whenTrue ?? whenFalse) ? constant(!whenFalse) : NOTHING };
}

function negated({ whenTrue, whenFalse }: Outcome): Outcome {
  return outcome(whenFalse, whenTrue);
}

/** Narrows a variable that is tested, or an object by the property that is: `result.ok`, `shape.kind === 'circle'`. */
function narrow(m: Machine, subject: t.Node, keeps: (atom: Atom) => boolean): void {
  const node = unwrapped(subject);
  const variable = variableOf(m, isMember(node) && !node.computed ? node.object : node);
  if (variable === undefined) return;
  m.refine(variable, (value) =>
    keep(value, (atom) => {
      if (!isMember(node)) return keeps(atom);
      if (isNullish(atom)) return keeps(constant(undefined)[0]!);
      const cell = atom.kind === 'object' && atom.shape === 'plain' ? m.cell(atom.address) : undefined;
      if (!cell || cell.value.length > 0 || (atom.kind === 'object' && atom.prototype.length > 0)) return true;
      const own = cell.properties?.get(keyName(node.property)) ?? [ABSENT];
      return (
        own.length === 0 ||
        own.some((held) => held.kind === 'accessor' || keeps(held === ABSENT ? constant(undefined)[0]! : held))
      );
    }),
  );
}

/** How a test differs from one for truth, and what else follows from it. */
interface Question {
  readonly ask?: (unknown: Unknown, truth: boolean) => Guard;
  readonly learn?: (truth: boolean) => void;
}

function split(m: Machine, subject: t.Node, value: Value, possible: Possible, { ask, learn }: Question): Outcome {
  const start = m.state;
  const [whenTrue, whenFalse] = guardsOfTest(m, subject, value, possible, ask).map((guard, index) => {
    m.state = assuming(start, guard);
    if (!m.state) return undefined;
    narrow(m, subject, (atom) => possible(atom, index === 0));
    learn?.(index === 0);
    return m.state;
  });
  m.state = start;
  return outcome(whenTrue, whenFalse);
}

const asking =
  (question: string): Question['ask'] =>
  (unknown, truth) =>
    unknown.derive(question).is(truth);

export function testValue(m: Machine, subject: t.Node, value: Value): Outcome {
  const learn = (truth: boolean) => learnFromProbe(m, subject, value, false, !truth);
  const { whenTrue, whenFalse } = split(m, subject, value, (atom, truth) => mayBe(truth, atom), { learn });
  return { whenTrue, whenFalse, value };
}

function mayEqual(atom: Atom, other: Constant, strict: boolean): boolean {
  if (atom.kind === 'opaque') return true;
  if (atom.kind === 'number' && atom.isZero !== undefined && typeof other.value === 'number')
    return atom.isZero === (other.value === 0);
  if (!strict) return isNullish(atom) || isNullish(other) ? isNullish(atom) && isNullish(other) : !differ(atom, other);
  if (atom.kind === 'constant') return atom.value === other.value;
  return typeOf(atom) === typeof other.value && other.value !== null && overlap(patternOf(atom), String(other.value));
}

function differ(atom: Atom, other: Constant): boolean {
  return atom.kind === 'constant' && typeof atom.value === typeof other.value && atom.value !== other.value;
}

/** Tests `subject`, whose value is `value`, for equality with `other`. */
export function compare(m: Machine, subject: t.Node, value: Value, other: Value, strict: boolean): Outcome {
  const known = soleConstant(other);
  if (!known) {
    const equal = derived(strict ? '===' : '==', [value, other]) ?? m.unknown(subject, 'compared');
    return outcome(assuming(m.state, equal.is(true)), assuming(m.state, equal.is(false)));
  }
  const node = unwrapped(subject);
  const name = `${typeof known.value} ${known.value}`;
  if (node.type === 'UnaryExpression' && node.operator === 'typeof' && variableOf(m, node.argument) !== undefined) {
    const possible: Possible = (atom, truth) =>
      !typeOf(atom) || (atom.kind === 'number' && known.value === 'bigint') || (typeOf(atom) === known.value) === truth;
    return split(m, node.argument, m.evaluate(node.argument), possible, {
      ask: asking(`typeof ${name}`),
      learn: (truth) => truth && learnType(m, node.argument, known),
    });
  }
  const isSure = (atom: Atom) =>
    atom.kind === 'constant'
      ? atom.value === known.value || (!strict && isNullish(atom) && isNullish(known))
      : atom.kind === 'number' && atom.isZero === true && known.value === 0;
  return split(m, node, value, (atom, truth) => (truth ? mayEqual(atom, known, strict) : !isSure(atom)), {
    ask: strict
      ? (unknown, truth) => equals(unknown, name, truth)
      : asking(isNullish(known) ? 'nullish' : `== ${name}`),
    learn(truth) {
      learnFromProbe(m, node, value, known.value, truth);
      const variable = variableOf(m, node);
      if (!truth || !strict || variable === undefined) return;
      m.refine(variable, (held) => redescribe(held, (atom) => (atom.kind === 'probe' ? [atom] : other)));
    },
  });
}

const primitives = new Map<Primitive, Value>([
  ['string', STRING],
  ['number', NUMBER],
  ['boolean', BOOLEAN],
]);

/** `typeof` tells what a value from outside is. */
function learnType(m: Machine, subject: t.Node, { value: type }: Constant): void {
  const isUnknown = (atom: Atom) => atom.kind === 'opaque' && atom.origin.trust === 'foreign';
  m.refine(variableOf(m, subject)!, (held) =>
    redescribe(held, (atom) => (isUnknown(atom) && primitives.get(type)) || [atom]),
  );
}

export function logical(m: Machine, operator: string, subject: t.Node, left: Outcome, right: () => Outcome): Outcome {
  let [kept, undecided] = [left.value, left.whenFalse];
  let decided: Outcome;
  if (operator === '??') {
    m.state = joinStores(left.whenTrue, left.whenFalse);
    const { whenTrue, whenFalse } = compare(m, subject, left.value, NULL, false);
    kept = keep(kept, (atom) => !isNullish(atom));
    [m.state, undecided] = [whenFalse, whenTrue];
    decided = testValue(m, subject, kept);
  } else if (operator === '&&') {
    kept = redescribe(kept, (atom) => (!mayBe(false, atom) ? NOTHING : atom.kind === 'text' ? constant('') : [atom]));
    [decided, undecided] = [outcome(undefined, left.whenFalse), left.whenTrue];
  } else {
    kept = keep(kept, (atom) => mayBe(true, atom));
    decided = outcome(left.whenTrue, undefined);
  }
  m.state = undecided;
  const second = right();
  const [first, last] = [decided, second].map(pathOf) as [Guard, Guard];
  return {
    whenTrue: joinStores(decided.whenTrue, second.whenTrue),
    whenFalse: joinStores(decided.whenFalse, second.whenFalse),
    value:
      first === NEVER
        ? last === NEVER
          ? NOTHING
          : second.value
        : last === NEVER
          ? kept
          : merge(kept, second.value, [first, last]),
  };
}

function pathOf({ whenTrue, whenFalse }: Outcome): Guard {
  return or(whenTrue?.path ?? NEVER, whenFalse?.path ?? NEVER);
}

function testInstance(m: Machine, node: t.BinaryExpression): Outcome {
  const [value, classes] = [m.evaluate(node.left), m.evaluate(node.right)];
  const [type] = classes;
  return split(
    m,
    node.left,
    value,
    (atom, truth) => {
      if (!type || classes.length > 1) return true;
      if (type.kind === 'native' && type.name === 'Xml')
        return atom.kind === 'opaque' ? !truth || atom.origin.name !== 'error' : isXml(atom) === truth;
      if (type.kind !== 'object') return !truth || atom.kind !== 'constant';
      // What the program throws itself is known, so any other error is not of its classes.
      if (atom.kind === 'opaque') return !truth || atom.origin.name !== 'error';
      return inherits(atom, m.cell(type.address)?.properties?.get('prototype') ?? NOTHING) === truth;
    },
    {
      ask: (unknown, truth) =>
        (type?.kind === 'object' ? unknown.derive(`instanceof ${type.address}`) : m.unknown(node)).is(truth),
    },
  );
}

export function test(m: Machine, node: t.Node): Outcome {
  if (!m.state) return outcome(undefined, undefined);
  if (node.type === 'UnaryExpression' && node.operator === '!') return negated(test(m, node.argument));
  if (node.type === 'LogicalExpression')
    return logical(m, node.operator, node.left, test(m, node.left), () => test(m, node.right));
  if (node.type === 'BinaryExpression' && node.operator === 'instanceof') return testInstance(m, node);
  if (node.type === 'BinaryExpression' && equality.has(node.operator)) {
    const [left, right, strict] = [m.evaluate(node.left), m.evaluate(node.right), node.operator.length === 3];
    const equal = soleConstant(right)
      ? compare(m, node.left, left, right, strict)
      : compare(m, node.right, right, left, strict);
    return node.operator.startsWith('!') ? negated(equal) : equal;
  }
  return testValue(m, node, m.evaluate(node));
}
