import { basename } from 'node:path';
import type * as t from '@babel/types';
import type { Atom, List, Opaque, Value } from '../domain/atoms.js';
import { patternsOf } from '../domain/strings.js';
import { isCallable, isClass, NOTHING, remember } from '../domain/values.js';
import type { Invocation } from '../machine/frames.js';
import type { Machine } from '../machine/machine.js';
import { callNative, defer } from '../machine/natives.js';
import { isChangingMethod, noteOutsideChange } from '../machine/outside-changes.js';
import { getProperty } from '../machine/properties.js';
import { callOutside, noteEscape, outsideMethod } from '../models/outside.js';
import { contains, isCall } from '../source/syntax-tree.js';
import { invoke } from './functions.js';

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
  const result = m.files.mayMakeXml(node) ? invoke(m, invocation) : invokeLibrary(m, invocation);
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
