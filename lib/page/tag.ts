import type { Value } from '../xml/composition.js';
import { escapeAttribute } from '../xml/escape.js';
import { fillAttribute, type Scope, type Settle } from '../xml/scope.js';
import type { StartTag, Template } from '../xml/template.js';

/** Names are in lower case, and values are not escaped. */
export type Attributes = ReadonlyMap<string, string>;

/** The start tag of an element that post-processing looks at, with its attributes filled in. */
export interface Tag {
  readonly start: StartTag;
  readonly template: Template;
  readonly attributes: Attributes;
  /** The tag up to its `>` or `/>`. */
  readonly opening: string;
  /** What `opening` has before the attributes. */
  readonly head: string;
}

export function fillTag(
  { start, template, head }: Pick<Tag, 'start' | 'template' | 'head'>,
  holes: readonly Value[],
  scope: Scope | undefined,
  settle: Settle,
): Tag {
  const attributes = new Map<string, string>();
  let opening = head;
  for (const plan of start.attributes) {
    const value = fillAttribute(plan, holes, scope, settle);
    if (value === undefined) continue;
    const name = plan.name.toLowerCase();
    if (!attributes.has(name)) attributes.set(name, value);
    opening += attributeMarkup(plan.name, value);
  }
  return { start, template, attributes, opening, head };
}

export function attributeMarkup(name: string, value: string): string {
  return ` ${name}="${escapeAttribute(value)}"`;
}

/** The tag's `opening` with some attributes set, or taken out by `undefined`. */
export function openingWith(tag: Tag, changes: Record<string, string | undefined>): string {
  const names = Object.keys(changes);
  let opening = tag.opening;
  if (names.some((name) => tag.attributes.has(name))) {
    opening = tag.head;
    for (const [name, value] of tag.attributes) if (!names.includes(name)) opening += attributeMarkup(name, value);
  }
  for (const name of names) if (changes[name] !== undefined) opening += attributeMarkup(name, changes[name]);
  return opening;
}

export function placeOfTag({ template, start }: Pick<Tag, 'start' | 'template'>): string {
  return template.at(start.node.offset);
}
