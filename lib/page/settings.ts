import type { FormDescription } from '../forms/description.js';
import type { Doctype } from '../validity/rules.js';
import type { LiveReference } from '../xml/live.js';
import type { ThreadLink } from '../xml/thread-link.js';
import type { ElementNode } from '../xml/tree.js';

/** Gives `file:line:column` of the template source that an element came from. */
export type PlaceOf = (element: ElementNode) => string | undefined;

export interface RenderSettings {
  doctype: Doctype;
  /** UTF-8 by default. */
  encoding?: string;
  /** The URL for the nth form that has no action. Without it, such forms get none. */
  action?: (formIndex: number) => string;
  urlOf(threadClass: ThreadLink): string;
  /** Without it, a `live` value is nothing. */
  live?: (reference: LiveReference) => unknown;
  /** Whether a hidden field is the host's CSRF token. */
  isToken?: (name: string, value: string) => boolean;
  assetUrl(name: string): string;
  /** Is told when post-processing removes text. */
  warn?: (message: string) => void;
  transform?: (document: Document) => void | Promise<void>;
  /** Is given the finished page, and throws to refuse it. */
  validate?: (root: ElementNode, placeOf: PlaceOf) => void | Promise<void>;
}

export interface RenderedPage {
  /** Characters that the encoding lacks are already references. */
  html: string;
  /** The forms that had no action, in order. */
  forms: FormDescription[];
}
