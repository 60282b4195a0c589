import type * as t from '@babel/types';
import { blur, concatenate, patternsOf, STRING, text } from '../domain/strings.js';
import { BOOLEAN, constant, NOTHING, NUMBER, soleConstant, UNDEFINED, union, unionOf } from '../domain/values.js';
import type { Atom, Value } from '../domain/values.js';
import { refuseLiveText } from '../models/live.js';
import { isMember, unwrapped } from '../source/syntax-tree.js';
import { logical, testValue } from './conditions.js';
import { evaluate } from './expressions.js';
import type { Machine } from './machine.js';
import { bind, keyOf, locate } from './patterns.js';
import { deleteProperty } from './properties.js';
import { joinStores } from '../domain/store.js';

const MAX_GROWTH = 3;

/** Widens the strings made at a place once they keep changing, as `text += '…'` does in a loop. */
export function settle(m: Machine, at: t.Node, strings: Value): Value {
  const history = m.slot(at, 'strings', () => ({ seen: NOTHING, growth: 0 }));
  const seen = union(history.seen, strings);
  if (seen !== history.seen) history.growth++;
  if (history.growth > 2 * MAX_GROWTH) return STRING;
  history.seen = seen;
  return history.growth > MAX_GROWTH ? text(blur(patternsOf(seen))) : strings;
}

const arithmetic: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '%': (a, b) => a % b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

function isNumeric(atom: Atom): boolean {
  return atom.kind === 'number' || (atom.kind === 'constant' && typeof atom.value !== 'string');
}

/** Only single numbers are worked out, so a counter in a loop soon becomes any number. */
function operate(m: Machine, operator: string, left: Value, right: Value, at: t.Node): Value {
  const [a, b] = [soleConstant(left)?.value, soleConstant(right)?.value];
  if (typeof a === 'number' && typeof b === 'number' && operator in arithmetic)
    return constant(arithmetic[operator]!(a, b));
  if (/^([<>]=?|in)$/.test(operator)) return BOOLEAN;
  if (operator !== '+' || (left.every(isNumeric) && right.every(isNumeric))) return NUMBER;
  const mayBeNumber = (value: Value) => value.some((atom) => isNumeric(atom) || atom.kind === 'opaque');
  refuseLiveText(m, [left, right], at);
  const joined = settle(m, at, concatenate([left, right]));
  return mayBeNumber(left) && mayBeNumber(right) ? union(joined, NUMBER) : joined;
}

export function evaluateBinary(m: Machine, node: t.BinaryExpression): Value {
  return operate(m, node.operator, evaluate(m, node.left), evaluate(m, node.right), node);
}

/** What `typeof` gives, or undefined if that is not known. */
export function typeOf(atom: Atom): string | undefined {
  if (atom.kind === 'constant') return typeof atom.value;
  if (atom.kind === 'text') return 'string';
  if (atom.kind === 'probe') return atom.of === 'submit' ? 'string' : 'boolean';
  if (atom.kind === 'native') return atom.call ? 'function' : undefined;
  if (atom.kind === 'opaque' || atom.kind === 'number') return atom.kind === 'number' ? 'number' : undefined;
  return atom.kind === 'object' && atom.shape === 'function' ? 'function' : 'object';
}

export function evaluateUnary(m: Machine, node: t.UnaryExpression): Value {
  const argument = unwrapped(node.argument);
  if (node.operator === 'delete' && isMember(argument)) {
    deleteProperty(m, evaluate(m, argument.object), keyOf(m, argument.property, argument.computed), argument);
    return BOOLEAN;
  }
  const value = evaluate(m, argument);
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
    const value = evaluate(m, node.right);
    bind(m, node.left, value, 'assign');
    return value;
  }
  const place = locate(m, node.left);
  const operator = node.operator.slice(0, -1);
  const written = (value: Value) => (place.write(value), value);
  if (operator === '') return written(evaluate(m, node.right));
  if (operator !== '&&' && operator !== '||' && operator !== '??') {
    return written(operate(m, operator, place.read(), evaluate(m, node.right), node));
  }
  const left = testValue(m, node.left, place.read());
  const { whenTrue, whenFalse, value } = logical(m, operator, node.left, left, () =>
    testValue(m, node, written(evaluate(m, node.right))),
  );
  m.state = joinStores(whenTrue, whenFalse);
  return value;
}
