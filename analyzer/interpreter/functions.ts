import type * as t from '@babel/types';
import type { List, Value } from '../domain/atoms.js';
import { dropFirst, itemAt } from '../domain/lists.js';
import { joinEndings, NO_ENDING, type Ending } from '../domain/store.js';
import { UNDEFINED } from '../domain/values.js';
import type { Frame, Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { declare } from '../machine/variables.js';
import { boundNames, hoistedNames, mentionedNames, perNode } from '../source/syntax-tree.js';
import { blockScopedNames, returnFrom, runBlock } from './blocks.js';
import { runByCases } from './cases.js';
import { startConstructor } from './fields.js';
import { bind } from './patterns.js';
import { activate } from './recursion.js';

/** Reads a function's body afresh for this call. */
export function invoke(m: Machine, invocation: Invocation): Value {
  const { callee, site, onReturn } = invocation;
  const node = callee.code!.node as t.Function;
  const context = m.frame.context.child(site, `call ${callee.address}`);
  m.summary.called.add(node);
  return activate(m, invocation, (self, args) => {
    const caller = m.frame;
    const frame: Frame = { context, scope: callee.code!.scope, jumps: [], returnType: node.returnType, onReturn };
    m.frame = frame;
    runBody(m, node, self, args);
    m.frame = caller;
    const end = frame.jumps.reduce<Ending>(joinEndings, NO_ENDING);
    m.state = end.state;
    return end.value;
  });
}

const namesOf = perNode((node: t.Function) => {
  const statements = node.body.type === 'BlockStatement' ? node.body.body : [];
  const parameters = node.params.filter((parameter) => parameter.type !== 'Identifier' || parameter.name !== 'this');
  const implicit = node.type === 'ArrowFunctionExpression' ? [] : ['this', 'arguments'];
  const named = parameters.flatMap(boundNames);
  const variables = (statements.length > 0 ? hoistedNames(node.body) : []).filter((name) => !named.includes(name));
  const all = [...implicit, ...named, ...variables, ...blockScopedNames(statements)];
  return { parameters, implicit, named, variables, all };
});

function runBody(m: Machine, node: t.Function, self: Value, args: List): void {
  const { body } = node;
  const { parameters, implicit, named, variables, all } = namesOf(node);
  m.frame.scope = m.scopeFor(node, () => all);

  if (implicit.length > 0) declare(m, 'this', self);
  if (implicit.length > 0 && mentionedNames(node).has('arguments')) declare(m, 'arguments', m.array(node, args));
  parameters.forEach((parameter, index) => {
    const isRest = parameter.type === 'RestElement';
    bind(m, parameter, isRest ? m.array(parameter, dropFirst(args, index)) : itemAt(args, index, UNDEFINED), 'declare');
  });
  for (const name of variables) declare(m, name, UNDEFINED);
  if (node.type === 'ClassMethod' && node.kind === 'constructor') startConstructor(m, node);

  if (body.type !== 'BlockStatement')
    return runByCases(m, body, [body], named, () => returnFrom(m, body, m.evaluate(body)));
  runBlock(m, body, named);
  returnFrom(m, node, UNDEFINED);
}
