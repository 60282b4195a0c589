import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import { joinStores } from '../domain/store.js';
import { concatenate, STRING } from '../domain/strings.js';
import {
  BIGINT,
  BOOLEAN,
  constant,
  NUMBER,
  soleConstant,
  typeOf,
  UNDEFINED,
  union,
  unionOf,
} from '../domain/values.js';
import { resultOf } from '../machine/identities.js';
import type { Machine } from '../machine/machine.js';
import { asPrimitive, deleteProperty, hasProperty } from '../machine/properties.js';
import { settle } from '../machine/widening.js';
import { refuseLiveText } from '../models/live.js';
import { isMember, unwrapped } from '../source/syntax-tree.js';
import { logical, testValue } from './conditions.js';
import { bind, keyOf, locate } from './patterns.js';

const arithmetic: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

function isNumeric(atom: Atom): boolean {
  return atom.kind === 'number' || (atom.kind === 'constant' && typeof atom.value !== 'string');
}

/** A length is known to be zero or not, which settles `length > 0` and its like. */
function ordered(operator: string, left: Value, right: Value): Value {
  const bound = soleConstant(right)?.value;
  const unsettled = resultOf(operator, [left, right], BOOLEAN);
  if (typeof bound !== 'number' || left.length === 0) return unsettled;
  return unionOf(left, (atom) => {
    const range = atom.kind === 'number' && atom.isZero !== undefined ? (atom.isZero ? [0] : [1, Infinity]) : [];
    const results = new Set(range.map((number) => arithmetic[operator]!(number, bound)));
    return results.size === 1 ? constant([...results][0]) : unsettled;
  });
}

/** Only single numbers are worked out, so a counter in a loop soon becomes any number. */
function operate(m: Machine, operator: string, left: Value, right: Value, at: t.Node): Value {
  const [a, b] = [soleConstant(left)?.value, soleConstant(right)?.value];
  if (typeof a === 'number' && typeof b === 'number' && operator in arithmetic)
    return constant(arithmetic[operator]!(a, b));
  if (typeof a === 'string' && typeof b === 'string' && /^[<>]=?$/.test(operator))
    return constant(arithmetic[operator]!(Number(a > b), Number(a < b)));
  if (operator === 'in') return hasProperty(m, right, left, at);
  if (/^[<>]=?$/.test(operator)) return ordered(operator, left, right);
  if (left.includes(BIGINT[0]!) && right.includes(BIGINT[0]!)) return BIGINT;
  if (operator !== '+' || (left.every(isNumeric) && right.every(isNumeric)))
    return resultOf(operator, [left, right], NUMBER);
  const mayBeNumber = (value: Value) => value.some((atom) => isNumeric(atom) || atom.kind === 'opaque');
  refuseLiveText(m, [left, right], at);
  const joined = settle(m, at, concatenate([asPrimitive(m, left, at), asPrimitive(m, right, at)]));
  return mayBeNumber(left) && mayBeNumber(right) ? union(joined, NUMBER) : joined;
}

export function evaluateBinary(m: Machine, node: t.BinaryExpression): Value {
  return operate(m, node.operator, m.evaluate(node.left), m.evaluate(node.right), node);
}

export function evaluateUnary(m: Machine, node: t.UnaryExpression): Value {
  const argument = unwrapped(node.argument);
  if (node.operator === 'delete' && isMember(argument)) {
    deleteProperty(m, m.evaluate(argument.object), keyOf(m, argument.property, argument.computed), argument);
    return BOOLEAN;
  }
  const value = m.evaluate(argument);
  if (node.operator === 'void') return UNDEFINED;
  if (node.operator === 'typeof') return unionOf(value, (atom) => (typeOf(atom) ? constant(typeOf(atom)) : STRING));
  return node.operator === '-' ? operate(m, '-', constant(0), value, node) : NUMBER;
}

export function evaluateUpdate(m: Machine, node: t.UpdateExpression): Value {
  const place = locate(m, node.argument);
  const before = place.read();
  const after = operate(m, '-', before, constant(node.operator === '++' ? -1 : 1), node);
  place.write(after);
  return node.prefix ? after : before.every(isNumeric) ? before : NUMBER;
}

export function evaluateAssignment(m: Machine, node: t.AssignmentExpression): Value {
  if (node.left.type.endsWith('Pattern')) {
    const value = m.evaluate(node.right);
    bind(m, node.left, value, 'assign');
    return value;
  }
  const place = locate(m, node.left);
  const operator = node.operator.slice(0, -1);
  const written = (value: Value) => (place.write(value), value);
  if (operator === '') return written(m.evaluate(node.right));
  if (operator !== '&&' && operator !== '||' && operator !== '??') {
    return written(operate(m, operator, place.read(), m.evaluate(node.right), node));
  }
  const left = testValue(m, node.left, place.read());
  const { whenTrue, whenFalse, value } = logical(m, operator, node.left, left, () =>
    testValue(m, node, written(m.evaluate(node.right))),
  );
  m.state = joinStores(whenTrue, whenFalse);
  return value;
}
