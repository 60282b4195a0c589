import { findAttribute, isCustomElement } from '../xml/html-facts.js';
import type { ElementNode } from '../xml/tree.js';

/**
 * An element named here is removed from a page unless it contains one of the listed elements. "Contains" looks through
 * any element but those named here: a `dt` in a `div` keeps its `dl`, but a `tr` in a `thead` does not keep its `table`.
 */
export const removedUnlessContaining: Readonly<Record<string, readonly string[]>> = {
  ul: ['li'],
  ol: ['li'],
  menu: ['li'],
  dir: ['li'],
  dl: ['dt', 'dd'],
  map: ['area'],
  tr: ['th', 'td'],
  thead: ['tr'],
  tbody: ['tr'],
  tfoot: ['tr'],
  table: ['tbody', 'tr'],
  optgroup: ['option', 'optgroup'],
};

/** A `select` with none of these is given one selected option with an empty value. */
const selectNeeds: readonly string[] = ['option', 'optgroup'];

/** Exempts an element from both rules, whatever its value. */
export const keepAttribute = 'data-jwig-keep';

const needed = [...new Set(Object.values(removedUnlessContaining).flat())];

/** Stands for what a script makes, which may be any of the needed elements. */
const scriptedBit = 1 << needed.length;

const bitOfName = (name: string) => (needed.includes(name) ? 1 << needed.indexOf(name) : 0);

/** The bits that stand for an element in `needsOf`, or 0 if no rule asks for it. */
export function bitOf(element: ElementNode): number {
  const name = element.name.toLowerCase();
  const isScripted =
    name === 'template' || name === 'slot' || isCustomElement(name) || findAttribute(element, keepAttribute);
  return bitOfName(name) | (isScripted ? scriptedBit : 0);
}

/** The elements of which this one needs one, as bits, or 0 if it may be empty. */
export function needsOf(element: ElementNode): number {
  const name = element.name.toLowerCase();
  const names = Object.hasOwn(removedUnlessContaining, name)
    ? removedUnlessContaining[name]
    : name === 'select' && selectNeeds;
  if (!names || findAttribute(element, keepAttribute)) return 0;
  return names.reduce((bits, child) => bits | bitOfName(child), scriptedBit);
}

/** Whether markup that we wrote has text for the visitor to read. */
export function hasVisibleText(markup: string): boolean {
  return /\S/.test(markup.replace(/<!--[^]*?-->|<(script|style)[ >][^]*?<\/\1>|[<\0][^>]*>/gi, ''));
}
