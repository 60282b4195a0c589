import type * as t from '@babel/types';
import { isMember, keyName, unwrapped, walk } from './syntax-tree.js';

/** A test of a variable or a path of properties, for truth or against a literal. */
export interface Condition {
  readonly node: t.Node;
  /** The variable, and then the properties. */
  readonly path: readonly string[];
  /** The same for a condition and its negation. */
  readonly key: string;
  readonly negated: boolean;
}

/** What a run of statements mentions more than once, and so may rely on being the same each time. */
export interface Repeats {
  /** By the index of the statement that first has them, with that of the last. */
  readonly conditions: Map<number, { condition: Condition; last: number }[]>;
  /** By name, the last statement that uses a variable. */
  readonly variables: Map<string, number>;
}

function pathOf(expression: t.Node): string[] | undefined {
  const node = unwrapped(expression);
  if (node.type === 'Identifier' || node.type === 'ThisExpression') return [keyName(node) || 'this'];
  const holder = isMember(node) && !node.computed ? pathOf(node.object) : undefined;
  return holder && [...holder, keyName((node as t.MemberExpression).property)];
}

export function asCondition(node: t.Node): Condition | undefined {
  const isComparison = node.type === 'BinaryExpression' && /^([=!]==|[<>]=?)$/.test(node.operator);
  const subject = isComparison ? node.left : node;
  const path = pathOf(subject);
  if (!path) return undefined;
  if (!isComparison) return { node, path, key: path.join('.'), negated: false };
  if (!('value' in node.right) && node.right.type !== 'NullLiteral') return undefined;
  const literal = JSON.stringify('value' in node.right ? node.right.value : null);
  const key = `${path.join('.')} ${node.operator.replace('!', '=')} ${literal}`;
  return { node, path, key, negated: node.operator === '!==' };
}

function conditionsOf(node: t.Node): Condition[] {
  if (node.type === 'UnaryExpression' && node.operator === '!') return conditionsOf(node.argument);
  // The left side is found when the walk gets to the expression itself.
  if (node.type === 'LogicalExpression') return conditionsOf(node.right);
  const condition = asCondition(node);
  return condition ? [condition] : [];
}

function testedBy(node: t.Node): Condition[] {
  if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') return conditionsOf(node.test);
  return node.type === 'LogicalExpression' && node.operator !== '??' ? conditionsOf(node.left) : [];
}

function findRepeats(statements: readonly t.Node[]): Repeats {
  const firstTests = new Map<string, { condition: Condition; first: number; last?: number }>();
  const [mentioned, variables] = [new Map<string, number>(), new Map<string, number>()];
  statements.forEach((statement, index) => {
    if (statement.type === 'FunctionDeclaration') return;
    walk(statement, (node) => {
      if (node.type === 'Identifier') (mentioned.has(node.name) ? variables : mentioned).set(node.name, index);
      for (const condition of testedBy(node)) {
        const earlier = firstTests.get(condition.key);
        if (earlier) earlier.last = index;
        else firstTests.set(condition.key, { condition, first: index });
      }
    });
  });
  const conditions: Repeats['conditions'] = new Map();
  for (const { condition, first, last } of firstTests.values()) {
    if (last !== undefined) conditions.set(first, [...(conditions.get(first) ?? []), { condition, last }]);
  }
  return { conditions, variables };
}

const known = new WeakMap<t.Node, Repeats>();

export function repeatsIn(block: t.Node, statements: readonly t.Node[]): Repeats {
  if (!known.has(block)) known.set(block, findRepeats(statements));
  return known.get(block)!;
}
