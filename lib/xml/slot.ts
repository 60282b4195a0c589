import { inAttribute } from './gap-set.js';
import { booleanAttributes } from './html-facts.js';
import type { Attribute, ElementNode, Gap, Hole } from './tree.js';
import { urlCheckFor } from './url-safety.js';

/** A gap or hole, with what its place asks of a value. */
export interface Slot {
  readonly kind: 'slot';
  /** The gap's name; empty for a hole. */
  readonly name: string;
  /** The hole's index; -1 for a gap. */
  readonly index: number;
  /** `inContent`, `inAttribute` or `inJson`. */
  readonly place: number;
  readonly offset: number;
}

export function slotOf(node: Gap | Hole, place: number): Slot {
  const isGap = node.kind === 'gap';
  return { kind: 'slot', name: isGap ? node.name : '', index: isGap ? -1 : node.index, place, offset: node.offset };
}

/** An attribute, prepared for being filled in. */
export interface AttributePlan {
  readonly name: string;
  /** The markup before the value. */
  readonly opening: string;
  readonly parts: readonly (string | Slot)[];
  readonly isBoolean: boolean;
  /** Set where plugged text could make the value a URL that runs code. */
  readonly runsCode: ((value: string) => boolean) | undefined;
}

export function planAttribute(element: ElementNode, attribute: Attribute): AttributePlan {
  const written = Array.isArray(attribute.value) ? attribute.value : [attribute.value];
  const parts = written.map((part) => (typeof part === 'string' ? part : slotOf(part, inAttribute)));
  const isPlugged = parts.some((part) => typeof part !== 'string');
  return {
    name: attribute.name,
    opening: [' ', attribute.name, '="'].join(''),
    parts,
    isBoolean: booleanAttributes.has(attribute.name.toLowerCase()),
    runsCode: isPlugged
      ? urlCheckFor(element, attribute.name, typeof parts[0] === 'string' ? parts[0] : '')
      : undefined,
  };
}
