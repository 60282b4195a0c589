import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { unwrapped } from '../source/syntax-tree.js';
import type { Machine } from './machine.js';

/** The address of the variable that an expression is, if it is one. */
export function variableOf(m: Machine, node: t.Node): number | undefined {
  const inner = unwrapped(node);
  const target = inner.type === 'AssignmentExpression' && inner.operator === '=' ? inner.left : inner;
  const binding = target.type === 'Identifier' ? m.frame.scope.find(target.name) : undefined;
  return typeof binding === 'number' ? binding : undefined;
}

export function declare(m: Machine, name: string, value: Value): void {
  const binding = m.frame.scope.find(name);
  if (typeof binding === 'number') m.create(binding, { value });
}
