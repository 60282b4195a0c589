import type * as t from '@babel/types';
import type { Atom, Pending, Value } from '../domain/atoms.js';
import { itemsOf, listOf, manyOf, mapItems } from '../domain/lists.js';
import { STRING } from '../domain/strings.js';
import { awaited, isCallable, NOTHING, UNDEFINED, unionOf } from '../domain/values.js';
import { iterate } from '../machine/iteration.js';
import type { Machine } from '../machine/machine.js';
import { each, native, natives, type Call } from '../machine/natives.js';
import { ownMethod } from '../machine/properties.js';

function chain({ m, node, self }: Call, onValue: Value, onError: Value): Value {
  m.replay.promise(node);
  const settled = () => (onValue.some(isCallable) ? m.call(onValue, UNDEFINED, listOf([awaited(self)]), node) : self);
  const failed = () => m.call(onError, UNDEFINED, listOf([m.data('error')]), node);
  return m.promise(
    node,
    m.fork([settled, failed], (way) => way()),
  );
}

export const promiseMethods = natives({
  then: (call) => chain(call, call.arg(0), call.arg(1)),
  catch: (call) => chain(call, NOTHING, call.arg(0)),
  finally: (call) => {
    call.m.call(call.arg(0), UNDEFINED, [], call.node);
    return chain(call, NOTHING, NOTHING);
  },
});

export function promising(result: (call: Call) => Value): (call: Call) => Value {
  return (call) => {
    call.m.replay.promise(call.node);
    return call.m.promise(
      call.node,
      call.m.replay.apart('host', undefined, () => result(call)),
    );
  };
}

export function runExecutor({ m, node, arg }: Call): Value {
  const [promise] = m.promise(node, NOTHING) as Pending[];
  const fulfil = (call: Call) => ((promise!.value = m.grow(promise!.value, awaited(call.arg(0)))), UNDEFINED);
  const settlers = m.slot(node, 'settlers', () =>
    listOf([native('resolve', fulfil), native('reject', () => UNDEFINED)]),
  );
  m.call(arg(0), UNDEFINED, settlers, node);
  return promise!.value;
}

export const promiseFunctions = natives({
  resolve: promising(({ arg }) => arg(0)),
  reject: promising(() => NOTHING),
  all: promising(({ m, node, arg }) => m.array(node, mapItems(iterate(m, arg(0), node), awaited))),
  ...each(
    'race any',
    promising(({ m, node, arg }) => itemsOf(iterate(m, arg(0), node))),
  ),
  allSettled: promising(({ m, node, arg }) => {
    const value = awaited(itemsOf(iterate(m, arg(0), node)));
    const properties = new Map([
      ['status', STRING],
      ['value', value],
      ['reason', m.data('error')],
    ]);
    return m.array(node, manyOf([m.allocate(node, '', 'plain', { properties, many: true })]));
  }),
});

/** What `await` gives. An object of the program's that has a `then` is not followed. */
export function settledValue(m: Machine, value: Value, at: t.Node): Value {
  const isThenable = (atom: Atom) => atom.kind === 'object' && ownMethod(m, atom, 'then', at).length > 0;
  const result = awaited(value);
  return result.some(isThenable)
    ? unionOf(result, (atom) => (isThenable(atom) ? m.unread('an object with a `then` of its own') : [atom]))
    : result;
}
