import type * as t from '@babel/types';
import { walk } from './syntax-tree.js';

function findRepeats(statements: readonly t.Node[]): Map<string, number> {
  const [mentioned, repeated] = [new Set<string>(), new Map<string, number>()];
  statements.forEach((statement, index) => {
    if (statement.type === 'FunctionDeclaration') return;
    walk(statement, (node) => {
      if (node.type !== 'Identifier') return;
      if (mentioned.has(node.name)) repeated.set(node.name, index);
      mentioned.add(node.name);
    });
  });
  return repeated;
}

const known = new WeakMap<t.Node, Map<string, number>>();

/** For each name that a run of statements mentions more than once, the index of the last statement that does. */
export function repeatsIn(block: t.Node, statements: readonly t.Node[]): ReadonlyMap<string, number> {
  if (!known.has(block)) known.set(block, findRepeats(statements));
  return known.get(block)!;
}
