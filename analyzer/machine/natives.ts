import type * as t from '@babel/types';
import type { Atom, Flow, List, Native, Value } from '../domain/atoms.js';
import { itemAt } from '../domain/lists.js';
import { NOTHING, UNDEFINED } from '../domain/values.js';
import type { Machine } from './machine.js';

/** A call of something that has a model. */
export interface Call {
  readonly m: Machine;
  readonly node: t.Node;
  readonly self: Value;
  readonly args: List;
  readonly arg: (index: number) => Value;
}

export type Model = (call: Call) => Value;

/** Gives a member of something that has a model, or undefined for one that all objects have. */
export type MemberModel = (name: string, access: Omit<Call, 'args' | 'arg'>) => Value | undefined;

export function native(name: string, call: Model | undefined, member?: MemberModel): Value {
  return [{ kind: 'native', name, call, member }];
}

/** A table of models, by name. */
export function natives(models: Record<string, Model>): ReadonlyMap<string, Value> {
  return new Map(Object.entries(models).map(([name, call]) => [name, native(name, call)]));
}

/** The same model under each of several names, to spread into a table. */
export function each<T>(names: string, model: T): Record<string, T> {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, model]));
}

export function callNative(m: Machine, { call }: Native, self: Value, args: List, node: t.Node): Value {
  const model = call as Model | undefined;
  return model?.({ m, node, self, args, arg: (index) => itemAt(args, index, UNDEFINED) }) ?? NOTHING;
}

export function memberOfNative(
  m: Machine,
  { member }: Native,
  name: string,
  self: Atom,
  node: t.Node,
): Value | undefined {
  return (member as MemberModel | undefined)?.(name, { m, node, self: [self] });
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
  const isLaterRound = m.rounds.revisit(flow) && !flow.hasOutlived;
  flow.self = m.grow(flow.self, self, isLaterRound);
  flow.args = m.growList(flow.args, args, isLaterRound);
  return flow;
}
