import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { cellAt, contentsOf, joinCells, withCell, type Cell } from '../domain/store.js';
import { references, withoutMiss } from '../domain/values.js';
import type { Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { getProperty } from '../machine/properties.js';
import { memoOf, type Memo } from '../source/memos.js';
import { isMember, keyName, unwrapped } from '../source/syntax-tree.js';
import { keyOf } from './patterns.js';

/** The cell of module state in which a memo keeps its results, if they depend on nothing of the thread's. */
function holderOf(
  m: Machine,
  { callee, self }: Invocation,
  { holder, isVariable, outerNames }: Memo,
): number | undefined {
  const { node, scope } = callee.code!;
  const isLasting = (address: number) => cellAt(m.replay.moduleState, address) !== undefined;
  const hasOwnThis = node.type !== 'ArrowFunctionExpression';

  function valueOf(expression: t.Node): Value {
    const inner = unwrapped(expression);
    if (inner.type === 'ThisExpression' && hasOwnThis) return self;
    if (!isMember(inner)) return m.within(m.frame.context, () => m.evaluate(inner), scope);
    return getProperty(m, valueOf(inner.object), keyOf(m, inner.property, false), inner);
  }

  function isLastingName(name: string): boolean {
    if (name === 'this' && hasOwnThis) return references(self).every(({ address }) => isLasting(address));
    const binding = scope.find(name);
    return typeof binding !== 'number' || isLasting(binding);
  }

  const holders = isVariable
    ? [scope.find(keyName(holder))]
    : references(valueOf(holder)).map(({ address }) => address);
  const [address] = holders;
  return holders.length === 1 && typeof address === 'number' && isLasting(address) && outerNames.every(isLastingName)
    ? address
    : undefined;
}

function holdsNoObjects(cell: Cell): boolean {
  return references(contentsOf(cell)).every(({ code }) => code);
}

/**
 * Calls a function. If it is a memo, what it keeps is no mistake on replay, and it is read as if it had kept nothing, so
 * that the results of two calls do not mix.
 */
export function throughMemo(m: Machine, invocation: Invocation, call: () => Value): Value {
  const node = invocation.callee.code!.node as t.Function;
  const memo = m.world.store && memoOf(node);
  const address = memo && holderOf(m, invocation, memo);
  if (address === undefined || !m.state || !m.world.has(address)) return call();
  const before = m.cell(address, 'shape')!;
  // An object may be changed after it is kept, so the one that is kept must be the one that is given again.
  if (!holdsNoObjects(before)) return m.replay.memoising(node, address, call);
  m.state = withCell(m.state, address, cellAt(m.replay.moduleState, address)!);
  const result = m.world.without(address, () => m.replay.memoising(node, address, call));
  const after = m.cell(address, 'shape');
  if (after) {
    m.world.noteWrite(address, m.state);
    m.state = withCell(m.state, address, holdsNoObjects(after) ? before : joinCells(before, after));
  }
  return withoutMiss(result);
}
