import { asInPage, type Control } from '../forms/description.js';
import { setOf } from '../xml/html-facts.js';
import type { Attributes } from './tag.js';

/** What looks like a form or a control inside these is none to the browser. */
export const inertElements = setOf('template title textarea iframe noembed noframes xmp');

const steppedTypes = setOf('number range date month week time datetime-local');
const inputTypes = new Set([
  ...'text search tel url email password hidden color checkbox radio file submit image'.split(' '),
  ...steppedTypes,
]);

/** The `type` of a Control, or `undefined` for an element that never sends anything. */
export function controlType(element: string, typeAttribute: string | undefined): string | undefined {
  if (element === 'a') return 'anchor';
  if (element === 'select' || element === 'textarea') return element;
  const type = typeAttribute?.toLowerCase() ?? '';
  if (type === 'reset' || type === 'button') return undefined;
  if (element === 'button') return 'submit';
  return inputTypes.has(type) ? type : 'text';
}

export function isButton(type: string): boolean {
  return type === 'submit' || type === 'image' || type === 'anchor';
}

export function continuesSession(action: string | undefined, method: string | undefined): boolean {
  return action === undefined && method?.toLowerCase() !== 'dialog';
}

const flags = ['disabled', 'multiple', 'readonly', 'required', 'formnovalidate'] as const;
const bounds = ['minlength', 'maxlength', 'pattern', 'min', 'max', 'step'] as const;

export function describeControl(element: string, attributes: Attributes): Control | undefined {
  if (element === 'a') {
    const name = attributes.get('submit');
    return name === undefined || attributes.has('href') ? undefined : { type: 'anchor', name };
  }
  const type = controlType(element, attributes.get('type'));
  const name = attributes.get('name') ?? '';
  if (!type || (!name && !isButton(type))) return undefined;
  const control: Control = { type, name };
  if (type === 'radio' || type === 'checkbox') control.value = asInPage(attributes.get('value') ?? 'on');
  else if (steppedTypes.has(type) && attributes.has('value')) control.value = attributes.get('value');
  else if (type === 'select') control.options = [];
  // `physical` is the old name, which browsers still take.
  else if (type === 'textarea' && /^(hard|physical)$/i.test(attributes.get('wrap') ?? '')) control.wraps = true;
  for (const flag of flags) if (attributes.has(flag)) control[flag] = true;
  for (const bound of bounds) if (attributes.has(bound)) control[bound] = attributes.get(bound);
  return control;
}
