// Finds a control as a test names it: by its `name`, else by what a visitor reads on it or beside it.
import { submitAnchorPrefix } from '../lib/xml/url-safety.js';
import { nearestName } from '../lib/suggest.js';
import { collapse, textOf } from './content.js';
import { buttonTypes, controlsOf, nameOf, typeOf, valueOf } from './controls.js';

const labelable = 'input:not([type="hidden"]), button, select, textarea';
/** Text inside a label that is not part of the field's name. */
const besideTheLabel = `${labelable}, .jwig-message, .jwig-attached, .jwig-status`;

export function fieldsOf(document: Document): Element[] {
  return controlsOf(document).filter((control) => !buttonTypes.has(typeOf(control)));
}

export function clickablesOf(document: Document): Element[] {
  const buttons = controlsOf(document).filter((control) => buttonTypes.has(typeOf(control)));
  return [...buttons, ...document.querySelectorAll('a[href], area[href]')];
}

/** The name that a submit anchor sends. */
export function anchorName(element: Element): string | undefined {
  const href = element.getAttribute('href');
  const submits = href?.startsWith(submitAnchorPrefix) && element.closest('form');
  return submits ? decodeURIComponent(href!.slice(submitAnchorPrefix.length)) : undefined;
}

function sentName(element: Element): string {
  return element.hasAttribute('href') ? (anchorName(element) ?? '') : nameOf(element);
}

function labelsOf(element: Element): string[] {
  const document = element.ownerDocument;
  const type = typeOf(element);
  const labelledBy = (element.getAttribute('aria-labelledby') ?? '').split(/\s+/).filter(Boolean);
  const labels = [...document.querySelectorAll('label')].filter((label) => {
    const id = label.getAttribute('for');
    return (id === null ? label.querySelector(labelable) : document.getElementById(id)) === element;
  });
  const texts = [
    ...labels.map((label) => textOf(label, besideTheLabel)),
    ['button', 'a', 'option'].includes(element.localName) ? textOf(element) : '',
    element.localName === 'input' && buttonTypes.has(type) && type !== 'image' ? valueOf(element) : '',
    labelledBy.map((id) => document.getElementById(id)?.textContent ?? '').join(' '),
    element.getAttribute('aria-label'),
    element.getAttribute('label'),
    (element.querySelector('img[alt]') ?? element).getAttribute('alt'),
  ];
  return texts.map((text) => collapse(text ?? '')).filter(Boolean);
}

/** Those with this name; else those with this label; else those whose label begins with these words. */
export function findAll(candidates: Element[], wanted: string, what: string): Element[] {
  const tests = [
    (element: Element) => sentName(element) === wanted,
    (element: Element) => labelsOf(element).includes(wanted),
    (element: Element) => labelsOf(element).some((label) => beginsWith(label, wanted)),
  ];
  for (const test of wanted ? tests : []) {
    const found = candidates.filter(test);
    if (found.length > 0) return found;
  }
  const known = candidates.flatMap((element) => [sentName(element), ...labelsOf(element)]).filter(Boolean);
  const near = nearestName(String(wanted), known);
  const hint = near ? ` Did you mean "${near}"?` : '';
  const list = candidates.length > 0 ? `There are: ${describeAll(candidates)}.` : 'It has none.';
  throw new Error(`The page has no ${what} "${wanted}".${hint} ${list}`);
}

function beginsWith(label: string, words: string): boolean {
  return label.startsWith(words) && !/^[\p{L}\p{N}]/u.test(label.slice(words.length));
}

/** Those with this value, else those with this label. */
export function withValue(candidates: Element[], value: string, of: string): Element[] {
  const exact = candidates.filter((element) => valueOf(element) === value);
  const found = exact.length > 0 ? exact : candidates.filter((element) => labelsOf(element).includes(value));
  if (found.length > 0) return found;
  const choices = candidates.map((element) => withLabel(valueOf(element), element));
  throw new Error(`"${of}" has no choice "${value}". There are: ${choices.join(', ')}.`);
}

export function theOnly(found: Element[], wanted: string, advice: string): Element {
  if (found.length === 1) return found[0]!;
  throw new Error(`"${wanted}" fits ${found.length} elements: ${describeAll(found)}. ${advice}`);
}

function describeAll(elements: Element[]): string {
  return [...new Set(elements.map((element) => withLabel(sentName(element), element)))].join(', ');
}

function withLabel(name: string, element: Element): string {
  const [label] = labelsOf(element);
  if (!label || label === name) return name || `an unnamed ${element.localName}`;
  return name ? `${name} ("${label}")` : `"${label}"`;
}
