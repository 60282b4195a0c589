import type * as t from '@babel/types';
import type { Atom, List, Value } from '../domain/atoms.js';
import { listOf } from '../domain/lists.js';
import { patternsOf } from '../domain/strings.js';
import { isCallable, isClass, keep, NOTHING, remember, UNDEFINED, unionOf } from '../domain/values.js';
import type { Invocation } from '../machine/frames.js';
import { makeIterator } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { callNative, defer } from '../machine/natives.js';
import { isChangingMethod, noteOutsideChange } from '../machine/outside-changes.js';
import { getProperty } from '../machine/properties.js';
import { answerOfQuery } from '../machine/queries.js';
import { outsideMethod } from '../models/outside-methods.js';
import { callOutside } from '../models/outside.js';
import { contains, isCall, perNode, spelling } from '../source/syntax-tree.js';
import { invoke } from './functions.js';
import { invokeWithinBudget } from './limits.js';
import { throughMemo } from './memos.js';

export function callMethod(m: Machine, object: Value, key: Value, args: List, site: t.Node): Value {
  const receivers = new Map<Atom, Atom[]>();
  const access = isCall(site) ? site.callee : site;
  const found = unionOf(object, (receiver) => {
    if (receiver.kind === 'opaque' && patternsOf(key).some((name) => isChangingMethod(receiver, name)))
      noteOutsideChange(m, [receiver], undefined, access, site);
    const modelled = receiver.kind === 'opaque' ? outsideMethod(m, receiver, patternsOf(key), args) : undefined;
    const own = modelled ?? getProperty(m, [receiver], key, access);
    for (const method of own) remember(receivers, method, () => []).push(receiver);
    return own;
  });
  const methods = callable(found);
  // An item of a list that is always empty is nothing, but a field is never meant to be.
  if (object.length > 0 || spelling(site).startsWith('this.')) noteCall(m, site, methods);
  const result = m.fork(methods, (method) => {
    const self = keep(object, (atom) => receivers.get(method)!.includes(atom));
    return callAtom(m, method, self, args, site);
  });
  return answerOfQuery(m, object, key, args, site, result);
}

export function callValue(m: Machine, callee: Value, self: Value, args: List, site: t.Node): Value {
  return m.fork(callable(callee), (atom) => callAtom(m, atom, self, args, site));
}

export function noteCall(m: Machine, site: t.Node, callee: Value): void {
  const { calls, thread } = m.summary;
  if (m.state && thread && !calls.get(site) && m.files.isOwn(site)) calls.set(site, callable(callee).length > 0);
}

function callable(callee: Value): Value {
  return keep(callee, (atom) => atom.kind === 'opaque' || isCallable(atom));
}

function callAtom(m: Machine, callee: Atom, self: Value, args: List, site: t.Node): Value {
  if (!m.state) return NOTHING;
  m.mayThrow();
  if (callee.kind === 'opaque') return callOutside(m, callee, args, site);
  if (callee.kind === 'native') return callNative(m, callee, self, args, site);
  if (callee.kind !== 'object' || !callee.code || isClass(callee)) return NOTHING;
  const node = callee.code.node as t.Function;
  const invocation = { callee, self, args, site };
  if (node.async && m.replay.replayed) {
    m.replay.promise(site);
    // What it does inside is part of the same mistake.
    return m.replay.apart('host', undefined, () => callAtom(m, callee, self, args, site));
  }
  if (node.generator) return makeGenerator(m, invocation, node);
  const result = throughMemo(m, invocation, () => invokeWithinBudget(m, invocation));
  return node.async ? m.promise(site, result) : result;
}

const delegates = perNode((node) => contains(node, (inner) => inner.type === 'YieldExpression' && !!inner.delegate));

function makeGenerator(m: Machine, invocation: Invocation, node: t.Function): Value {
  const { callee, self, args, site } = invocation;
  const flow = defer(m, site, callee, self, args, (made) =>
    invoke(m, { ...invocation, self: made.self, args: made.args }),
  );
  flow.unspent = makeIterator(m, site, listOf([UNDEFINED]));
  if (delegates(node)) m.replay.expectDelegation(flow, 'helper');
  return [flow];
}
