import type * as t from '@babel/types';
import type { Doctype } from '../../lib/validity/rules.js';
import { itemsOf, type List } from './lists.js';
import type { Answer, Atom, Probe, Value } from './values.js';

/**
 * A node of the summary graph. There is one for each place in the source and each context that reaches it, and its
 * edges only grow. An Xml value is a set of these; one built in a loop or by recursion lies on a cycle.
 */
export type Content = Template | Plug | Sequence | CodeGap;

export type TemplateSource =
  { readonly literal: t.TemplateLiteral } | { readonly text: string } | { readonly path: string };

export interface Template {
  readonly kind: 'template';
  readonly site: t.Node;
  readonly source: TemplateSource;
  /** What each `${…}` may be. */
  readonly holes: Value[];
}

export interface Plug {
  readonly kind: 'plug';
  readonly site: t.Node;
  readonly gap: string;
  target: Value;
  value: Value;
}

/** An iterable, as it was when it was plugged. */
export interface Sequence {
  readonly kind: 'sequence';
  items: List;
}

export interface CodeGap {
  readonly kind: 'code';
  readonly site: t.Node;
  functions: Value;
}

/** A place where a document goes to the browser. */
export interface Show {
  readonly site: t.Node;
  /** The thread waits for this page's answer. */
  readonly waits: boolean;
  readonly doctypes: Set<Doctype>;
  /** The thread gave out `continueUrl()` for it, so it can be answered without a form. */
  linked: boolean;
  /** What may be sent, views apart. */
  document: Value;
  /** It may be a view, whose markup and fields are not known. */
  mayBeView: boolean;
  /** The templates in the models of its views. */
  fragments: Value;
  powerforms: Value;
  readonly gapResults: Map<CodeGap, Value>;
  /** Interns what is known about its answer. */
  readonly atoms: Map<string, Answer | Probe>;
}

/** A place where a field is read. */
export interface Receive {
  readonly site: t.Node;
  /** `receiveOr` has a fallback, and `everything` is `data`, `argList` or `argMap`. */
  readonly method: 'receive' | 'receiveOr' | 'receiveAll' | 'file' | 'files' | 'everything';
  answers: Value;
  names: Value;
}

export function isXml(atom: Atom): atom is Template | Plug {
  return atom.kind === 'template' || atom.kind === 'plug';
}

export function isContent(atom: Atom): atom is Content {
  return isXml(atom) || atom.kind === 'sequence' || atom.kind === 'code';
}

/** Where a node's edges lead. */
export function partsOf(content: Content): Value {
  if (content.kind === 'template') return content.holes.flat();
  if (content.kind === 'plug') return [...content.target, ...content.value];
  return content.kind === 'sequence' ? itemsOf(content.items) : content.functions;
}

/** Every atom in the graph below `value`. */
export function atomsBelow(value: Value): Set<Atom> {
  const found = new Set(value);
  for (const atom of found) if (isContent(atom)) for (const part of partsOf(atom)) found.add(part);
  return found;
}
