// linkedom's controls have none of a browser's behaviour, so it is all worked out here from their attributes.
import { collapse } from './content.js';
import { sanitise } from './sanitise.js';

/** A file to upload. */
export interface Attachment {
  filename: string;
  content: string | Uint8Array;
  /** By default it follows from the filename, as in a browser. */
  contentType?: string;
}

export const textTypes = new Set([
  ...['text', 'search', 'tel', 'url', 'email', 'password', 'textarea'],
  ...['number', 'range', 'color', 'date', 'month', 'week', 'time', 'datetime-local'],
]);
export const buttonTypes = new Set(['submit', 'image', 'reset', 'button']);
const otherTypes = new Set(['hidden', 'checkbox', 'radio', 'file']);

/** The files chosen in each file control. All other state is in the DOM, where a test can see it. */
export const attachments = new WeakMap<Element, readonly Attachment[]>();

export function controlsOf(document: Document): Element[] {
  return [...document.querySelectorAll('input, button, select, textarea')].filter((it) => !it.closest('template'));
}

/** An input's or a button's type, else the element's name. */
export function typeOf(control: Element): string {
  const type = control.getAttribute('type')?.toLowerCase() ?? '';
  if (control.localName === 'button') return type === 'reset' || type === 'button' ? type : 'submit';
  if (control.localName !== 'input') return control.localName;
  const isKnown = type !== 'textarea' && (textTypes.has(type) || buttonTypes.has(type) || otherTypes.has(type));
  return isKnown ? type : 'text';
}

export function nameOf(control: Element): string {
  return control.getAttribute('name') ?? '';
}

export function formOf(control: Element): Element | undefined {
  const id = control.getAttribute('form');
  const form = id === null ? control.closest('form') : control.ownerDocument.getElementById(id);
  return form?.localName === 'form' ? form : undefined;
}

export function isDisabled(control: Element): boolean {
  if (control.hasAttribute('disabled')) return true;
  for (let inner = control, outer = inner.parentElement; outer; inner = outer, outer = outer.parentElement) {
    if (outer.localName !== 'fieldset' || !outer.hasAttribute('disabled')) continue;
    if (inner !== [...outer.children].find((child) => child.localName === 'legend')) return true;
  }
  return false;
}

export function valueOf(control: Element): string {
  const type = typeOf(control);
  const value = control.getAttribute('value');
  if (type === 'textarea') return control.textContent;
  if (type === 'option') return value ?? collapse(control.textContent);
  if (type === 'checkbox' || type === 'radio') return value ?? 'on';
  if (type === 'submit' && control.localName === 'input') return value ?? 'Submit';
  return buttonTypes.has(type) ? (value ?? '') : sanitise(control, type, value ?? '');
}

export function radioGroupOf(radio: Element): Element[] {
  const name = nameOf(radio);
  if (name === '') return [radio];
  const isSibling = (other: Element) =>
    nameOf(other) === name && typeOf(other) === 'radio' && formOf(other) === formOf(radio);
  return controlsOf(radio.ownerDocument).filter(isSibling);
}

/** Of several radio buttons that are marked as checked, the last one is. */
export function isChecked(control: Element): boolean {
  if (!control.hasAttribute('checked')) return false;
  return typeOf(control) !== 'radio' || radioGroupOf(control).findLast((it) => it.hasAttribute('checked')) === control;
}

export function isDisabledOption(option: Element): boolean {
  return option.hasAttribute('disabled') || option.closest('optgroup[disabled]') !== null;
}

/** A drop-down with nothing marked shows, and sends, its first option that is not disabled. */
export function selectedOptions(select: Element): Element[] {
  const options = [...select.querySelectorAll('option')];
  const marked = options.filter((option) => option.hasAttribute('selected'));
  if (select.hasAttribute('multiple')) return marked;
  if (marked.length > 0 || parseInt(select.getAttribute('size') ?? '') > 1) return marked.slice(-1);
  return options.filter((option) => !isDisabledOption(option)).slice(0, 1);
}
