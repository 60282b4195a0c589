import type * as t from '@babel/types';
import type { Value } from '../domain/atoms.js';
import { joinStores } from '../domain/store.js';
import { constant, keep, NOTHING, NUMBER, references, soleConstant, UNDEFINED } from '../domain/values.js';
import type { Setting } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { setProperty } from '../machine/properties.js';
import { declare } from '../machine/variables.js';
import { boundNames, declaredNames, keyName, unexported } from '../source/syntax-tree.js';
import {
  blockScopedNames,
  hoistFunctions,
  inScope,
  jump,
  landing,
  returnFrom,
  runBlock,
  runFinally,
} from './blocks.js';
import { defineClass } from './classes.js';
import { compare, test } from './conditions.js';
import { runLoop } from './loops.js';
import { bind, declaredPattern, readVariable } from './patterns.js';

function breakable(m: Machine, label: string | undefined, body: () => void): void {
  const broken = landing(m, (made) => made.kind === 'break' && made.label === label, body);
  m.state = joinStores(m.state, broken);
}

export function run(m: Machine, node: t.Node, { labels = [], bound = [] }: Setting = {}): void {
  if (!m.state || ('declare' in node && node.declare)) return;
  m.mayThrow();
  switch (node.type) {
    case 'ExpressionStatement':
      m.summary.discarded.add(node.expression.type === 'AwaitExpression' ? node.expression.argument : node.expression);
      return void m.evaluate(node.expression);
    case 'VariableDeclaration':
      for (const { id, init } of node.declarations) {
        if (init || node.kind !== 'var') bind(m, id, init ? m.evaluate(init) : UNDEFINED, declaredPattern(node));
      }
      return;
    case 'BlockStatement':
    case 'StaticBlock':
      return inScope(
        m,
        node,
        () => blockScopedNames(node.body),
        () => runBlock(m, node, bound),
      );
    case 'IfStatement': {
      const { whenTrue, whenFalse } = test(m, node.test);
      m.state = whenTrue;
      run(m, node.consequent);
      const afterThen = m.state;
      m.state = whenFalse;
      if (node.alternate) run(m, node.alternate);
      m.state = joinStores(afterThen, m.state);
      return;
    }
    case 'SwitchStatement':
      return breakable(m, undefined, () => runSwitch(m, node));
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
    case 'ForOfStatement':
    case 'ForInStatement':
      return breakable(m, undefined, () => runLoop(m, node, labels));
    case 'LabeledStatement':
      return breakable(m, node.label.name, () => run(m, node.body, { labels: [...labels, node.label.name] }));
    case 'BreakStatement':
      return jump(m, 'break', node.label?.name);
    case 'ContinueStatement':
      return jump(m, 'continue', node.label?.name);
    case 'ReturnStatement':
      return returnFrom(m, node, node.argument ? m.evaluate(node.argument) : UNDEFINED);
    case 'ThrowStatement':
      return void m.leave(m.evaluate(node.argument));
    case 'TryStatement':
      return node.finalizer
        ? runFinally(
            m,
            node.finalizer,
            () => runCatch(m, node),
            () => run(m, node.finalizer!),
          )
        : runCatch(m, node);
    case 'ClassDeclaration':
      return declare(m, node.id!.name, defineClass(m, node));
    case 'TSEnumDeclaration':
      return declare(m, node.id.name, defineEnum(m, node));
    case 'TSModuleDeclaration':
      return defineNamespace(m, node);
    case 'WithStatement':
      return void m.giveUp(node, 'The analysis cannot follow `with`.');
  }
}

function defineEnum(m: Machine, node: t.TSEnumDeclaration): Value {
  const properties = new Map<string, Value>();
  let next = constant(0);
  for (const { id, initializer } of node.members) {
    const value = !initializer ? next : initializer.type.endsWith('Literal') ? m.evaluate(initializer) : m.data('enum');
    const known = soleConstant(value)?.value;
    next = typeof known === 'number' ? constant(known + 1) : NUMBER;
    properties.set(keyName(id), value);
    if (typeof known === 'number') properties.set(String(known), constant(keyName(id)));
  }
  return [m.allocate(node, '', 'plain', { properties })];
}

function defineNamespace(m: Machine, node: t.TSModuleDeclaration): void {
  const { body } = node;
  if (body?.type !== 'TSModuleBlock')
    return declare(m, keyName(node.id), m.unread(`the namespace ${keyName(node.id)}`));
  const properties = inScope(
    m,
    body,
    () => body.body.flatMap(declaredNames),
    () => {
      hoistFunctions(m, body.body);
      for (const statement of body.body) run(m, unexported(statement));
      const names = body.body.filter((statement) => statement !== unexported(statement)).flatMap(declaredNames);
      return new Map(names.map((name) => [name, readVariable(m, name, node)]));
    },
  );
  // It may add to a class, a function or a namespace of the same name.
  const earlier = references(readVariable(m, keyName(node.id), node));
  for (const [name, value] of properties) setProperty(m, earlier, constant(name), value, node);
  if (earlier.length === 0) declare(m, keyName(node.id), [m.allocate(node, '', 'plain', { properties })]);
}

function runSwitch(m: Machine, node: t.SwitchStatement): void {
  let subject = m.evaluate(node.discriminant);
  const statements = node.cases.flatMap((clause) => clause.consequent);
  inScope(
    m,
    node,
    () => blockScopedNames(statements),
    () => {
      hoistFunctions(m, statements);
      const entries = node.cases.map((clause) => {
        if (!clause.test) return undefined;
        const isGuard = soleConstant(subject)?.value === true;
        const label = isGuard ? NOTHING : m.evaluate(clause.test);
        const outcome = isGuard ? test(m, clause.test) : compare(m, node.discriminant, subject, label, true);
        subject = keep(subject, (atom) => atom !== soleConstant(label));
        m.state = subject.length > 0 ? outcome.whenFalse : undefined;
        return outcome.whenTrue;
      });
      const unmatched = m.state;
      m.state = undefined;
      node.cases.forEach((clause, index) => {
        m.state = joinStores(m.state, clause.test ? entries[index] : unmatched);
        for (const statement of clause.consequent) run(m, statement);
      });
      if (node.cases.every((clause) => clause.test)) m.state = joinStores(m.state, unmatched);
    },
  );
}

function runCatch(m: Machine, { block, handler }: t.TryStatement): void {
  if (!handler) return run(m, block);
  const caught = m.catching(() => run(m, block));
  const completed = m.state;
  // `exit` and its like pass a `catch` by, on their way to a `finally` further out.
  m.state = caught.state;
  m.mayThrow();
  m.fork(['error', 'throw'], (way) => {
    m.state = way === 'error' ? caught.state : caught.stateAtThrow;
    m.within(m.frame.context.child(handler, way), () =>
      inScope(
        m,
        handler,
        () => boundNames(handler.param ?? null),
        () => {
          if (handler.param) bind(m, handler.param, way === 'error' ? m.data('error') : caught.thrown, 'declare');
          run(m, handler.body);
        },
      ),
    );
    return NOTHING;
  });
  m.state = joinStores(completed, m.state);
}
