import {
  attachments,
  buttonTypes,
  controlsOf,
  formOf,
  isChecked,
  isDisabled,
  isDisabledOption,
  nameOf,
  selectedOptions,
  typeOf,
  valueOf,
  type Attachment,
} from './controls.js';

export type Entry = [name: string, value: string | Attachment];

/** The pressed button, and for an image button where it was pressed. */
export interface Press {
  button: Element;
  x: number;
  y: number;
}

const noFile: Attachment = { filename: '', content: '', contentType: 'application/octet-stream' };
const directional = new Set(['text', 'search', 'tel', 'url', 'email', 'password', 'hidden', 'textarea']);
const rightToLeft = /[\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u;

/** What a form sends, in order: HTML's "constructing the entry list". */
export function entryList(form: Element, press: Press, charset: string): Entry[] {
  return controlsOf(form.ownerDocument)
    .filter((control) => formOf(control) === form && !isDisabled(control))
    .flatMap((control) => entriesOf(control, press, charset));
}

function entriesOf(control: Element, { button, x, y }: Press, charset: string): Entry[] {
  const type = typeOf(control);
  const name = nameOf(control);
  if (buttonTypes.has(type) && control !== button) return [];
  if (type === 'image') {
    return Object.entries({ x, y }).map(([axis, at]) => [name ? `${name}.${axis}` : axis, String(at)]);
  }
  if (name === '') return [];
  if (type === 'hidden' && name.toLowerCase() === '_charset_') return [[name, charset]];
  if (type === 'file') return (attachments.get(control) ?? [noFile]).map((file) => [name, file]);

  const entries = valuesOf(control).map((value): Entry => [name, value]);
  const dirname = control.getAttribute('dirname');
  return dirname && directional.has(type) ? [...entries, [dirname, directionOf(control)]] : entries;
}

/** The text that a control would send. */
export function valuesOf(control: Element): string[] {
  switch (typeOf(control)) {
    case 'select':
      return selectedOptions(control)
        .filter((option) => !isDisabledOption(option))
        .map(valueOf);
    case 'checkbox':
    case 'radio':
      return isChecked(control) ? [valueOf(control)] : [];
    case 'file':
      return (attachments.get(control) ?? []).map((file) => file.filename);
    default:
      return [valueOf(control)];
  }
}

function directionOf(control: Element): string {
  for (let element: Element | null = control; element; element = element.parentElement) {
    const dir = element.getAttribute('dir')?.toLowerCase();
    if (dir === 'ltr' || dir === 'rtl') return dir;
    if (dir === 'auto') {
      const firstLetter = /\p{L}/u.exec(element === control ? valueOf(control) : element.textContent)?.[0] ?? '';
      return rightToLeft.test(firstLetter) ? 'rtl' : 'ltr';
    }
    if (typeOf(element) === 'tel') break;
  }
  return 'ltr';
}
