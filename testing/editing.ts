// What a visitor can do to a form. Whatever a browser would not let them do is an error.
import {
  attachments,
  isDisabled,
  isDisabledOption,
  radioGroupOf,
  textTypes,
  typeOf,
  type Attachment,
} from './controls.js';
import { fieldsOf, findAll, theOnly, withValue } from './find.js';
import { sanitise } from './sanitise.js';

/** A control's name, its label, or the element itself. */
export type Target = string | Element;

type Action = 'fill' | 'check' | 'select' | 'attach';

export function fill(document: Document, target: Target, value: string): void {
  const control = usable(document, target, 'fill');
  const type = typeOf(control);
  if (control.hasAttribute('readonly')) throw new Error(`"${titleOf(target)}" is read-only.`);
  if (type === 'textarea') return void (control.textContent = value.replace(/\r\n?/g, '\n'));
  const held = sanitise(control, type, value);
  if (held === '' && value.trim() !== '') {
    throw new Error(`"${titleOf(target)}" is an input of type ${type}, and a browser cannot hold that value in it.`);
  }
  control.setAttribute('value', held);
}

export function setChecked(document: Document, target: Target, value: string | undefined, checked: boolean): void {
  const control = usable(document, target, 'check', value);
  if (typeOf(control) === 'radio') {
    if (!checked) throw new Error(`"${titleOf(target)}" is a radio button. Check another one of its group instead.`);
    for (const radio of radioGroupOf(control)) radio.removeAttribute('checked');
  }
  control.toggleAttribute('checked', checked);
}

export function select(document: Document, target: Target, values: string[]): void {
  const control = usable(document, target, 'select');
  const title = titleOf(target);
  if (values.length !== 1 && !control.hasAttribute('multiple')) throw new Error(`"${title}" takes exactly one option.`);
  const options = [...control.querySelectorAll('option')];
  const chosen = values.map((value) => {
    const option = withValue(options, value, title).find((it) => !isDisabledOption(it));
    if (!option) throw new Error(`The option "${value}" of "${title}" is disabled.`);
    return option;
  });
  for (const option of options) option.toggleAttribute('selected', chosen.includes(option));
}

export function attach(document: Document, target: Target, files: Attachment[]): void {
  const control = usable(document, target, 'attach');
  if (files.length > 1 && !control.hasAttribute('multiple')) {
    throw new Error(`"${titleOf(target)}" takes one file, since it does not have the attribute "multiple".`);
  }
  if (files.length > 0) attachments.set(control, files);
  else attachments.delete(control);
}

function usable(document: Document, target: Target, action: Action, value?: string): Element {
  const title = titleOf(target);
  const named = typeof target === 'string' ? findAll(fieldsOf(document), target, 'field') : [onPage(document, target)];
  const fitting = named.filter((control) => actionFor(control) === action);
  if (fitting.length === 0) {
    const right = actionFor(named[0]!);
    const advice = right ? `Use ${right}() on it.` : 'A visitor cannot change it.';
    throw new Error(`"${title}" is of type ${typeOf(named[0]!)}. ${advice}`);
  }
  const advice = action === 'check' ? 'Give its value too.' : 'Give its label, or the element from page.document.';
  const control = theOnly(value === undefined ? fitting : withValue(fitting, value, title), title, advice);
  if (isDisabled(control)) throw new Error(`"${title}" is disabled.`);
  return control;
}

function actionFor(control: Element): Action | undefined {
  const type = typeOf(control);
  if (textTypes.has(type)) return 'fill';
  if (type === 'checkbox' || type === 'radio') return 'check';
  if (type === 'select') return 'select';
  return type === 'file' ? 'attach' : undefined;
}

export function onPage(document: Document, element: Element | null): Element {
  if (element?.ownerDocument === document) return element;
  throw new TypeError('Give a name, a label, or an element of the page that the tab shows now.');
}

export function titleOf(target: Target): string {
  return typeof target === 'string' ? target : (target?.getAttribute('name') ?? target?.localName);
}
