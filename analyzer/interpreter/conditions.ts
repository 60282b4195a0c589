import type * as t from '@babel/types';
import type { Atom, Constant, Value } from '../domain/atoms.js';
import { isXml } from '../domain/documents.js';
import { joinStores, type Store } from '../domain/store.js';
import { overlap, patternOf } from '../domain/strings.js';
import {
  ABSENT,
  constant,
  inherits,
  isNullish,
  mayBe,
  NOTHING,
  NULL,
  soleConstant,
  typeOf,
  union,
  unionOf,
} from '../domain/values.js';
import type { Machine } from '../machine/machine.js';
import { variableOf } from '../machine/variables.js';
import { learnFromProbe } from '../models/fields.js';
import { asCondition, type Condition } from '../source/repeats.js';
import { isCall, isMember, keyName, spelling, unwrapped } from '../source/syntax-tree.js';

/** The states in which a condition holds and does not, each with what that shows about the variables in it. */
interface Outcome {
  readonly whenTrue: Store | undefined;
  readonly whenFalse: Store | undefined;
  readonly value: Value;
}

/** Whether a test may come out as `truth` for this atom. */
type Possible = (atom: Atom, truth: boolean) => boolean;

const equality = /^[=!]==?$/;

export function isTest(node: t.Node): boolean {
  if (node.type === 'BinaryExpression') return equality.test(node.operator) || node.operator === 'instanceof';
  return node.type === 'LogicalExpression' || (node.type === 'UnaryExpression' && node.operator === '!');
}

function outcome(whenTrue: Store | undefined, whenFalse: Store | undefined): Outcome {
  return {
    whenTrue,
    whenFalse,
    value: union(whenTrue ? constant(true) : NOTHING, whenFalse ? constant(false) : NOTHING),
  };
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
    value.filter((atom) => {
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

function split(
  m: Machine,
  subject: t.Node,
  value: Value,
  possible: Possible,
  learn?: (truth: boolean) => void,
): Outcome {
  const start = m.state;
  const [whenTrue, whenFalse] = [true, false].map((truth) => {
    // With no value yet, both ways are read, so that their faults are found all the same.
    if (!start || (value.length > 0 && !value.some((atom) => possible(atom, truth)))) return undefined;
    m.state = start;
    narrow(m, subject, (atom) => possible(atom, truth));
    learn?.(truth);
    return m.state;
  });
  m.state = start;
  return outcome(whenTrue, whenFalse);
}

export function testValue(m: Machine, subject: t.Node, value: Value): Outcome {
  const learn = (truth: boolean) => learnFromProbe(m, subject, value, false, !truth);
  return { ...split(m, subject, value, (atom, truth) => mayBe(truth, atom), learn), value };
}

function mayEqual(atom: Atom, other: Constant, strict: boolean): boolean {
  if (atom.kind === 'opaque') return true;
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
  if (!known) return outcome(m.state, m.state);
  const node = unwrapped(subject);
  const isSure = (atom: Atom) =>
    atom.kind === 'constant' && (atom.value === known.value || (!strict && isNullish(atom) && isNullish(known)));
  if (node.type === 'UnaryExpression' && node.operator === 'typeof' && variableOf(m, node.argument) !== undefined) {
    return split(m, node.argument, m.evaluate(node.argument), (atom, truth) => {
      return (
        !typeOf(atom) ||
        (atom.kind === 'number' && known.value === 'bigint') ||
        (typeOf(atom) === known.value) === truth
      );
    });
  }
  return split(
    m,
    node,
    value,
    (atom, truth) => (truth ? mayEqual(atom, known, strict) : !isSure(atom)),
    (truth) => {
      learnFromProbe(m, node, value, known.value, truth);
      const variable = variableOf(m, node);
      if (!truth || !strict || variable === undefined) return;
      m.refine(variable, (held) => unionOf(held, (atom) => (atom.kind === 'probe' ? [atom] : other)));
    },
  );
}

export function logical(m: Machine, operator: string, subject: t.Node, left: Outcome, right: () => Outcome): Outcome {
  let [kept, undecided] = [left.value, left.whenFalse];
  let decided: Outcome;
  if (operator === '??') {
    m.state = joinStores(left.whenTrue, left.whenFalse);
    const { whenTrue, whenFalse } = compare(m, subject, left.value, NULL, false);
    kept = kept.filter((atom) => !isNullish(atom));
    [m.state, undecided] = [whenFalse, whenTrue];
    decided = testValue(m, subject, kept);
  } else if (operator === '&&') {
    kept = kept.filter((atom) => mayBe(false, atom)).flatMap((atom) => (atom.kind === 'text' ? constant('') : [atom]));
    [decided, undecided] = [outcome(undefined, left.whenFalse), left.whenTrue];
  } else {
    kept = kept.filter((atom) => mayBe(true, atom));
    decided = outcome(left.whenTrue, undefined);
  }
  m.state = undecided;
  const second = right();
  return {
    whenTrue: joinStores(decided.whenTrue, second.whenTrue),
    whenFalse: joinStores(decided.whenFalse, second.whenFalse),
    value: union(
      (decided.whenTrue ?? decided.whenFalse) ? [...new Set(kept)] : NOTHING,
      (second.whenTrue ?? second.whenFalse) ? second.value : NOTHING,
    ),
  };
}

function testInstance(m: Machine, node: t.BinaryExpression): Outcome {
  const [value, classes] = [m.evaluate(node.left), m.evaluate(node.right)];
  const [type] = classes;
  return split(m, node.left, value, (atom, truth) => {
    if (!type || classes.length > 1) return true;
    if (type.kind === 'native' && type.name === 'Xml')
      return atom.kind === 'opaque' ? !truth || atom.origin.name !== 'error' : isXml(atom) === truth;
    if (type.kind !== 'object') return !truth || atom.kind !== 'constant';
    // What the program throws itself is known, so any other error is not of its classes.
    if (atom.kind === 'opaque') return !truth || atom.origin.name !== 'error';
    return inherits(atom, m.cell(type.address)?.properties?.get('prototype') ?? NOTHING) === truth;
  });
}

export function test(m: Machine, node: t.Node): Outcome {
  const assumed = assumedOutcome(m, node);
  const { whenTrue, whenFalse, value } = testAfresh(m, node);
  if (assumed === undefined) return { whenTrue, whenFalse, value };
  return {
    whenTrue: assumed ? whenTrue : undefined,
    whenFalse: assumed ? undefined : whenFalse,
    value: value.filter((atom) => mayBe(assumed, atom)),
  };
}

function testAfresh(m: Machine, node: t.Node): Outcome {
  if (!m.state) return outcome(undefined, undefined);
  if (node.type === 'UnaryExpression' && node.operator === '!') return negated(test(m, node.argument));
  if (node.type === 'LogicalExpression')
    return logical(m, node.operator, node.left, test(m, node.left), () => test(m, node.right));
  if (node.type === 'BinaryExpression' && node.operator === 'instanceof') return testInstance(m, node);
  if (node.type === 'BinaryExpression' && equality.test(node.operator)) {
    const [left, right, strict] = [m.evaluate(node.left), m.evaluate(node.right), node.operator.length === 3];
    const equal = soleConstant(right)
      ? compare(m, node.left, left, right, strict)
      : compare(m, node.right, right, left, strict);
    return node.operator.startsWith('!') ? negated(equal) : equal;
  }
  const value = m.evaluate(node);
  if (isCall(node) && spelling(node.callee) === 'Array.isArray' && node.arguments[0]?.type === 'Identifier') {
    return split(m, node.arguments[0], m.evaluate(node.arguments[0]), (atom, truth) => {
      return atom.kind === 'opaque' || (atom.kind === 'object' && atom.shape === 'array') === truth;
    });
  }
  return testValue(m, node, value);
}

export function factOf(m: Machine, { path, key }: Condition): string | undefined {
  const root = m.frame.scope.find(path[0]!);
  const cell = typeof root === 'number' ? m.cell(root) : undefined;
  return cell && !cell.many ? `${root as number} ${key}` : undefined;
}

/** How a condition comes out in the case being read, if that is settled. */
export function assumedOutcome(m: Machine, node: t.Node): boolean | undefined {
  const condition = m.assumptions.size > 0 ? asCondition(node) : undefined;
  const assumption = condition && m.assumptions.get(factOf(m, condition) ?? '');
  return assumption && assumption.holds !== condition.negated;
}
