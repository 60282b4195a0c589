import type * as t from '@babel/types';
import { plain } from '../domain/aging.js';
import type { List, Value } from '../domain/atoms.js';
import { ALWAYS } from '../domain/guards.js';
import { dropFirst, itemAt } from '../domain/lists.js';
import { joinEndings, NO_ENDING, type Ending } from '../domain/store.js';
import { STRING } from '../domain/strings.js';
import { isUndefined, keep, mayBe, NOTHING, UNDEFINED, under, unionOf } from '../domain/values.js';
import { annotated } from '../machine/annotations.js';
import type { Frame, Invocation } from '../machine/frames.js';
import { narrowingTest } from '../machine/identities.js';
import { INJECTED, type Machine } from '../machine/machine.js';
import { declare } from '../machine/variables.js';
import { boundNames, hoistedNames, isDecorated, keyName, mentionedNames, perNode } from '../source/syntax-tree.js';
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
  const result = activate(m, invocation, (self, args) => {
    const caller = m.frame;
    const frame: Frame = { context, scope: callee.code!.scope, jumps: [], returnType: node.returnType, onReturn };
    m.frame = frame;
    runBody(m, node, self, args);
    m.frame = caller;
    const end = frame.jumps.reduce<Ending>(joinEndings, NO_ENDING);
    m.state = end.state;
    return end.value;
  });
  const declared = node.returnType?.type === 'TSTypeAnnotation' ? node.returnType.typeAnnotation : undefined;
  return declared?.type === 'TSTypePredicate' ? withPredicate(m, node, declared, invocation.args, result) : result;
}

/** `value is Type` is believed of a value that the guard's own code tells nothing about. */
function withPredicate(m: Machine, node: t.Function, predicate: t.TSTypePredicate, args: List, result: Value): Value {
  const index = namesOf(node).parameters.findIndex(
    (parameter) => keyName(parameter) === keyName(predicate.parameterName),
  );
  const subject = index < 0 ? NOTHING : itemAt(args, index, NOTHING);
  const wide = plain(keep(subject, (atom) => atom.kind === 'opaque' || atom === STRING[0]));
  const narrowed = annotated(m, wide, predicate.typeAnnotation);
  const test = wide.length > 0 ? narrowingTest(subject, `is ${node.loc!.filename} ${node.start}`, narrowed) : undefined;
  if (!test) return result;
  if (!predicate.asserts) return unionOf(result, (atom) => under([atom], mayBe(false, atom) ? ALWAYS : test.is(true)));
  m.assume(test.is(true));
  return result;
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
    const given = isRest ? m.array(parameter, dropFirst(args, index)) : itemAt(args, index, UNDEFINED);
    bind(m, parameter, isDecorated(parameter) && given.every(isUndefined) ? m.data(INJECTED) : given, 'declare');
  });
  for (const name of variables) declare(m, name, UNDEFINED);
  if (node.type === 'ClassMethod' && node.kind === 'constructor') startConstructor(m, node);

  if (body.type !== 'BlockStatement')
    return runByCases(m, body, [body], named, () => returnFrom(m, body, m.evaluate(body)));
  runBlock(m, body, named);
  returnFrom(m, node, UNDEFINED);
}
