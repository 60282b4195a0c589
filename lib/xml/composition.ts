import type { GapSet } from './gap-set.js';
import type { Template } from './template.js';
import type { Xml } from './xml-class.js';

/**
 * What an `Xml` is inside: a template, the values of its holes, and a list of the plugs made since. A plug adds to a
 * list that it shares with the original, and so copies nothing. Gaps meet their values when the document is written.
 */
export interface Composition extends Xml {
  readonly template: Template;
  readonly holes: readonly Value[];
  readonly plugged: Plug | undefined;
  readonly gaps: GapSet;
  readonly holds: number;
}

/** One plug, and those made before it on the same template. */
export interface Plug {
  readonly name: string;
  readonly value: Value;
  /** The value for the gaps of that name in JSON scripts. */
  readonly json: Value;
  readonly earlier: Plug | undefined;
}

/** A code gap or a thread class: its text is known only when the page is shown. */
export type Deferred = () => unknown;
export type Item = string | number | boolean | null | Composition | Deferred;

/** A plugged value as it was at the time of the plug. In a JSON script, a string is JSON text. */
export type Value = Item | Item[];
