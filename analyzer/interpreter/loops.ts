import type * as t from '@babel/types';
import { joinStores } from '../domain/store.js';
import { forEachItem, iterate, keysOf, MAX_COPIES } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { declare } from '../machine/variables.js';
import { declaredNames } from '../source/syntax-tree.js';
import { blockScopedNames, inScope, jump, landing } from './blocks.js';
import { test } from './conditions.js';
import { bind, declaredPattern, readVariable } from './patterns.js';

const MAX_COUNTED_ROUNDS = 32;

export function runLoop(m: Machine, node: t.Loop, labels: readonly string[]): void {
  function runBody(): void {
    const continued = landing(
      m,
      ({ kind, label }) => kind === 'continue' && (label === undefined || labels.includes(label)),
      () => m.run(node.body, { bound: 'left' in node ? declaredNames(node.left) : [] }),
    );
    m.state = joinStores(m.state, continued);
  }

  if (node.type === 'ForStatement') return runFor(m, node, runBody);
  if (node.type === 'ForOfStatement' || node.type === 'ForInStatement') return runForEach(m, node, runBody);
  forever(m, () => {
    if (node.type === 'DoWhileStatement') runBody();
    breakUnless(m, node.test);
    if (node.type === 'WhileStatement') runBody();
  });
}

/** Repeats a round that is left only by a jump. */
function forever(m: Machine, round: () => void): void {
  m.repeat(round);
  m.state = undefined;
}

function breakUnless(m: Machine, condition: t.Expression): void {
  const { whenTrue, whenFalse } = test(m, condition);
  m.state = whenFalse;
  jump(m, 'break');
  m.state = whenTrue;
}

function runForEach(m: Machine, node: t.ForXStatement, runBody: () => void): void {
  const { left, right } = node;
  const subject = m.evaluate(right);
  const list = node.type === 'ForOfStatement' ? iterate(m, subject, right) : keysOf(m, subject, right);
  forEachItem(m, node, list, (item) => {
    inScope(
      m,
      node,
      () => blockScopedNames([left]),
      () => {
        if (left.type === 'VariableDeclaration') bind(m, left.declarations[0]!.id, item, declaredPattern(left));
        else bind(m, left, item, 'assign');
        runBody();
      },
    );
  });
}

/** A counted loop is unrolled for as long as its condition is sure to hold. */
function runFor(m: Machine, node: t.ForStatement, runBody: () => void): void {
  const { init, test: condition, update } = node;
  const names = init ? blockScopedNames([init]) : [];
  const { context, scope: outer } = m.frame;
  let current = { context, scope: m.scopeFor(node, () => names) };
  const inRound = (body: () => void) => m.within(current.context, body, current.scope);

  /** Each round has its own copy of the loop's variables, which a closure keeps. */
  function startRound(tag: string | number, copies: number): void {
    const values = m.within(current.context, () => names.map((name) => readVariable(m, name, node)), current.scope);
    const next = context.child(node, tag, copies);
    current = { context: next, scope: m.within(next, () => m.scopeFor(node, () => names, outer)) };
    inRound(() => names.forEach((name, index) => declare(m, name, values[index]!)));
  }

  function isSureToGoOn(): boolean {
    const before = m.state;
    const { whenFalse } = m.within(current.context.child(node, 'trial'), () => test(m, condition!), current.scope);
    m.state = before;
    return before !== undefined && !whenFalse;
  }

  if (init) inRound(() => (init.type === 'VariableDeclaration' ? m.run(init) : m.evaluate(init)));
  const counted = condition && update && context.copies * 8 <= MAX_COPIES;
  for (let round = 0; counted && round < MAX_COUNTED_ROUNDS && isSureToGoOn(); round++) {
    startRound(round, 8);
    inRound(() => breakUnless(m, condition));
    inRound(runBody);
    startRound(`after ${round}`, 1);
    inRound(() => m.evaluate(update));
  }
  inRound(() =>
    forever(m, () => {
      if (condition) breakUnless(m, condition);
      runBody();
      if (update) m.evaluate(update);
    }),
  );
}
