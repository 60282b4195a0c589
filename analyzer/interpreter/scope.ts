import type * as t from '@babel/types';
import { remember, type Value } from '../domain/values.js';

/** A variable's address, or a way to read a name that is not a variable here, such as an import. */
export type Binding = number | ((at: t.Node) => Value);

export class Scope {
  readonly bindings = new Map<string, Binding>();

  constructor(readonly parent?: Scope) {}

  find(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.find(name);
  }
}

/**
 * One way to get to a piece of code: the chain of calls, and the round of each loop that is walked item by item.
 * Everything that the code makes is named by its place and its context, so two uses of a helper share nothing.
 */
export class Context {
  private readonly slots = new Map<t.Node, Map<unknown, unknown>>();

  /** How the conditions that a template's holes share come out here, by their spelling. */
  assumed: ReadonlyMap<string, boolean> | undefined;

  /** `copies` is how many contexts the loops around this one have been unrolled into. */
  constructor(readonly copies = 1) {}

  /** The one thing that `node` makes here under this `tag`. */
  slot<T>(node: t.Node, tag: unknown, create: () => T): T {
    const made = remember(this.slots, node, () => new Map<unknown, unknown>());
    return remember(made, tag, create) as T;
  }

  child(node: t.Node, tag: string | number, copies = 1): Context {
    return this.slot(node, `context ${tag}`, () => new Context(this.copies * copies));
  }
}
