import { basename } from 'node:path';
import type * as t from '@babel/types';
import { dropFirst, itemAt, type List } from '../domain/lists.js';
import { joinStores } from '../domain/store.js';
import { patternsOf } from '../domain/strings.js';
import { isCallable, isClass, NOTHING, remember, UNDEFINED, unionOf } from '../domain/values.js';
import type { Atom, Flow, Opaque, Reference, Value } from '../domain/values.js';
import { callOutside, noteEscape, outsideMethod } from '../models/outside.js';
import { boundNames, contains, hoistedNames, isCall, mentionedNames } from '../source/syntax-tree.js';
import { runByCases } from './cases.js';
import { startConstructor } from './classes.js';
import { evaluate } from './expressions.js';
import type { Frame, Machine } from './machine.js';
import { isChangingMethod, noteOutsideChange } from './outside-changes.js';
import { bind, declare } from './patterns.js';
import { getProperty } from './properties.js';
import { activate } from './recursion.js';
import { blockScopedNames, returnFrom, runBlock } from './statements.js';

/** A call of something that has a model. */
export interface Call {
  readonly m: Machine;
  readonly node: t.Node;
  readonly self: Value;
  readonly args: List;
  readonly arg: (index: number) => Value;
}

export interface Invocation {
  readonly callee: Reference;
  readonly self: Value;
  readonly args: List;
  readonly site: t.Node;
  readonly onReturn?: Frame['onReturn'];
}

export function makeFunction(m: Machine, node: t.Function): Value {
  const ownName = node.type === 'FunctionExpression' ? node.id?.name : undefined;
  const scope = ownName ? m.scopeFor(node, () => [ownName]) : m.frame.scope;
  // By convention, only a function with a capital is a constructor.
  const isConstructor = node.type === 'FunctionDeclaration' && /^[A-Z]/.test(node.id?.name ?? '');
  const properties = isConstructor ? new Map([['prototype', [m.allocate(node, 'prototype', 'plain', {})]]]) : undefined;
  const made = m.allocate(node, '', 'function', { properties }, { node, scope });
  if (ownName) m.within(m.frame.context, () => declare(m, ownName, [made]), scope);
  if (m.replay.mode === 'loading') m.summary.functions.add(made);
  return [made];
}

export function callMethod(m: Machine, object: Value, key: Value, args: List, site: t.Node): Value {
  const receivers = new Map<Atom, Atom[]>();
  const access = isCall(site) ? site.callee : site;
  for (const receiver of object) {
    if (receiver.kind === 'opaque' && patternsOf(key).some((name) => isChangingMethod(receiver, name)))
      noteOutsideChange(m, [receiver], access, site);
    const modelled = receiver.kind === 'opaque' ? outsideMethod(m, receiver, patternsOf(key), args) : undefined;
    for (const method of modelled ?? getProperty(m, [receiver], key, access))
      remember(receivers, method, () => []).push(receiver);
  }
  return m.fork(callable([...receivers.keys()]), (method) => callAtom(m, method, receivers.get(method)!, args, site));
}

export function callValue(m: Machine, callee: Value, self: Value, args: List, site: t.Node): Value {
  return m.fork(callable(callee), (atom) => callAtom(m, atom, self, args, site));
}

/** Calling anything else throws a TypeError, which is not ours to report. */
function callable(callee: Value): Value {
  return callee.filter((atom) => atom.kind === 'opaque' || isCallable(atom));
}

function callAtom(m: Machine, callee: Atom, self: Value, args: List, site: t.Node): Value {
  if (!m.state) return NOTHING;
  m.mayThrow();
  if (callee.kind === 'opaque') return callOutside(m, callee, args, site);
  if (callee.kind === 'native') {
    return callee.call?.({ m, node: site, self, args, arg: (index) => itemAt(args, index, UNDEFINED) }) ?? NOTHING;
  }
  if (callee.kind !== 'object' || !callee.code || isClass(callee)) return NOTHING;
  const node = callee.code.node as t.Function;
  const invocation = { callee, self, args, site };
  if (node.async && m.replay.replayed) {
    m.replay.promise(site);
    // What it does inside is part of the same mistake.
    return m.replay.apart('host', undefined, () => callAtom(m, callee, self, args, site));
  }
  if (node.generator) return makeGenerator(m, invocation, node);
  const result = m.modules.mayMakeXml(node) ? invoke(m, invocation) : invokeLibrary(m, invocation);
  return node.async ? m.promise(site, result) : result;
}

const LIBRARY_STEPS = 30_000;

/** Code that has nothing to do with jwig, such as a parser, is taken for a package if it has too many paths to read. */
function invokeLibrary(m: Machine, invocation: Invocation): Value {
  const { callee, self, args, site } = invocation;
  const { node } = callee.code!;
  let result = NOTHING;
  if (!m.summary.unread.has(node) && m.attempt(LIBRARY_STEPS, () => (result = invoke(m, invocation)))) return result;
  m.summary.unread.add(node);
  const [library] = m.data(basename(node.loc!.filename)) as [Opaque];
  noteEscape(m, library, self);
  return callOutside(m, library, args, site);
}

/** Something that runs when it is delegated to, in the context where it was made. */
export function defer(
  m: Machine,
  site: t.Node,
  tag: unknown,
  self: Value,
  args: List,
  run: (flow: Flow) => Value,
): Flow {
  const { context } = m.frame;
  const flow = m.slot<Flow>(site, tag, () => {
    return { kind: 'flow', site, self, args, run: (made) => m.within(context, () => run(made)) };
  });
  flow.self = m.grow(flow.self, self);
  flow.args = m.growList(flow.args, args);
  return flow;
}

const delegating = new WeakMap<t.Node, boolean>();

function makeGenerator(m: Machine, invocation: Invocation, node: t.Function): Value {
  const { callee, self, args, site } = invocation;
  const flow = defer(m, site, callee, self, args, (made) =>
    invoke(m, { ...invocation, self: made.self, args: made.args }),
  );
  if (!delegating.has(node))
    delegating.set(
      node,
      contains(node, (inner) => inner.type === 'YieldExpression' && !!inner.delegate),
    );
  if (delegating.get(node)) m.replay.expectDelegation(flow, 'helper');
  return [flow];
}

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
    return runByCases(m, body, [body], named, () => returnFrom(m, body, evaluate(m, body)));
  runBlock(m, body, named);
  returnFrom(m, node, UNDEFINED);
}
