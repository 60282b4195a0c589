import type * as t from '@babel/types';
import type { Binding, Environment } from '../domain/atoms.js';

export class Scope {
  readonly bindings = new Map<string, Binding>();

  constructor(readonly parent?: Environment) {}

  find(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.find(name);
  }
}

/** A place mostly makes one thing, and contexts are many, so a chain is much lighter than a map. */
interface Slot {
  readonly tag: unknown;
  readonly made: unknown;
  readonly next: Slot | undefined;
}

/**
 * One way to get to a piece of code: the chain of calls, and the round of each loop that is walked item by item.
 * Everything that the code makes is named by its place and its context, so two uses of a helper share nothing.
 */
export class Context {
  private slots: Map<t.Node, Slot> | undefined;

  /** `copies` is how many contexts the loops and cases around this one have been made into. */
  constructor(readonly copies = 1) {}

  /** The one thing that `node` makes here under this `tag`. */
  slot<T>(node: t.Node, tag: unknown, create: () => T): T {
    this.slots ??= new Map();
    for (let slot = this.slots.get(node); slot; slot = slot.next) if (slot.tag === tag) return slot.made as T;
    const made = create();
    this.slots.set(node, { tag, made, next: this.slots.get(node) });
    return made;
  }

  child(node: t.Node, tag: string | number, copies = 1): Context {
    return this.slot(node, `context ${tag}`, () => new Context(this.copies * copies));
  }
}
