import type * as t from '@babel/types';
import type { List, Value } from '../domain/atoms.js';
import { dropFirst, itemAt } from '../domain/lists.js';
import { joinStores } from '../domain/store.js';
import { UNDEFINED, unionOf } from '../domain/values.js';
import type { Frame, Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { declare } from '../machine/variables.js';
import { boundNames, hoistedNames, mentionedNames } from '../source/syntax-tree.js';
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
    m.state = frame.jumps.reduce((state, made) => joinStores(state, made.state), m.state);
    return unionOf(frame.jumps, (made) => made.value);
  });
}

function runBody(m: Machine, node: t.Function, self: Value, args: List): void {
  const { body } = node;
  const statements = body.type === 'BlockStatement' ? body.body : [];
  const parameters = node.params.filter((parameter) => parameter.type !== 'Identifier' || parameter.name !== 'this');
  const implicit = node.type === 'ArrowFunctionExpression' ? [] : ['this', 'arguments'];
  const variables = statements.length > 0 ? hoistedNames(body) : [];
  m.frame.scope = m.scopeFor(node, () => [
    ...implicit,
    ...parameters.flatMap(boundNames),
    ...variables,
    ...blockScopedNames(statements),
  ]);

  if (implicit.length > 0) declare(m, 'this', self);
  if (implicit.length > 0 && mentionedNames(node).has('arguments')) declare(m, 'arguments', m.array(node, args));
  parameters.forEach((parameter, index) => {
    const isRest = parameter.type === 'RestElement';
    bind(m, parameter, isRest ? m.array(parameter, dropFirst(args, index)) : itemAt(args, index, UNDEFINED), 'declare');
  });
  const named = parameters.flatMap(boundNames);
  for (const name of variables) if (!named.includes(name)) declare(m, name, UNDEFINED);
  if (node.type === 'ClassMethod' && node.kind === 'constructor') startConstructor(m, node);

  if (body.type !== 'BlockStatement')
    return runByCases(m, body, [body], named, () => returnFrom(m, body, m.evaluate(body)));
  runBlock(m, body, named);
  returnFrom(m, node, UNDEFINED);
}
