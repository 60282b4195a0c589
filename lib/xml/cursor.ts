import type { Composition, Item, Value } from './composition.js';
import { findPlug, scopeInside, valueIn, type Scope } from './scope.js';
import type { Slot } from './slot.js';
import type { Template } from './template.js';

/** Something plugged that is not markup, met by a cursor. */
export interface Leaf {
  readonly kind: 'leaf';
  readonly value: Exclude<Item, Composition | null>;
  readonly slot: Slot;
}

interface Frame<Step> {
  readonly steps: readonly Step[];
  /** A frame goes through a template's `steps`, or else through the `items` plugged into `slot`. */
  readonly items: readonly Item[] | undefined;
  readonly slot: Slot | undefined;
  next: number;
  readonly fragment: Composition;
  readonly scope: Scope | undefined;
  readonly caller: Frame<Step> | undefined;
}

/** Goes through a document in order without recursion, giving the steps that its reader wants of each template. */
export class Cursor<Step> {
  #frame: Frame<Step> | undefined;

  /** A fragment with no open gap is passed over unless it holds one of the `wanted` bits, if any are given. */
  constructor(
    doc: Composition,
    private readonly stepsOf: (template: Template) => readonly Step[],
    private readonly wanted = 0,
  ) {
    this.#enterFragment(doc, undefined);
  }

  /** The fragment that the last step belongs to. */
  get fragment(): Composition {
    return this.#frame!.fragment;
  }

  get scope(): Scope | undefined {
    return this.#frame!.scope;
  }

  next(): Step | Leaf | undefined {
    for (let frame = this.#frame; frame; frame = this.#frame) {
      const { steps, items } = frame;
      if (frame.next === (items ?? steps).length) this.#frame = frame.caller;
      else if (!items) return steps[frame.next++];
      else {
        const value = items[frame.next++] as Item;
        if (typeof value !== 'object') return { kind: 'leaf', value, slot: frame.slot! };
        if (value) this.#enterFragment(value, frame.scope);
      }
    }
    return undefined;
  }

  /** Goes on with what fills the slot. False if it is an open gap. */
  enter(slot: Slot): boolean {
    const value = valueIn(slot, this.fragment.holes, this.scope);
    if (value === undefined) return false;
    this.enterValue(value, slot, slot.index < 0 ? findPlug(this.scope, slot.name)?.later : this.scope);
    return true;
  }

  enterValue(value: Value, slot: Slot, scope: Scope | undefined): void {
    if (value === null) return;
    if (typeof value === 'object' && !Array.isArray(value)) return this.#enterFragment(value, scope);
    if (this.wanted !== 0 && typeof value !== 'object' && typeof value !== 'function') return;
    const items = Array.isArray(value) ? value : [value];
    this.#frame = { steps: [], items, slot, next: 0, fragment: this.fragment, scope, caller: this.#frame };
  }

  #enterFragment(fragment: Composition, outer: Scope | undefined): void {
    if (this.wanted !== 0 && (fragment.holds & this.wanted) === 0 && fragment.gaps.isEmpty) return;
    const steps = this.stepsOf(fragment.template);
    const scope = scopeInside(fragment, outer);
    this.#frame = { steps, items: undefined, slot: undefined, next: 0, fragment, scope, caller: this.#frame };
  }
}
