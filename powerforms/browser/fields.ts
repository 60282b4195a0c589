import { keptAttribute } from '../../lib/forms/roles.js';
import { withPlainLineBreaks, type Evaluation, type Field } from '../language/evaluate.js';
import { isBoxType } from '../markup.js';
import { all, type Control } from './dom.js';

type Choice = HTMLInputElement | HTMLOptionElement;

/** On the choices that this script has disabled, as opposed to the page's author. A copy of the page keeps it. */
const barredMark = 'data-jwig-barred';

export function unbarAll(): void {
  for (const choice of all<Choice>(document, `[${barredMark}]`)) setBarred(choice, false);
}

function setBarred(choice: Choice, barred: boolean): void {
  for (const name of ['disabled', barredMark]) choice.toggleAttribute(name, barred);
}

export function isTyped(control: Control): control is HTMLInputElement {
  return !isBoxType(control.type) && control.localName !== 'select';
}

export function isEnabled(element: Element): boolean {
  return element.hasAttribute(barredMark) || !element.matches(':disabled');
}

/** The names of the uploads that the server has kept, unless a ticked box removes them. A view has no `note` of ours. */
export function keptFor([first]: Control[], note: Element | null, removals: Control[]): string[] {
  if (removals.some((box) => box.value === first!.name && box.matches(':checked'))) return [];
  if (note) return all(note, '.jwig-filename').map(({ textContent }) => textContent);
  return JSON.parse(first!.getAttribute(keptAttribute) ?? '[]') as string[];
}

/** What the controls of one name would send. `attached` names the uploads that the server has kept. */
export function readField(controls: Control[], attached: string[]): Field {
  const choices = controls.flatMap(choicesOf);
  const typed = controls.filter(isTyped);
  const texts = typed.flatMap((control) =>
    control.files?.length ? [...control.files].map(({ name }) => name) : withPlainLineBreaks(control.value),
  );
  if (attached.length > 0 && !texts.some(Boolean)) texts.splice(0, 1, ...attached);
  return {
    texts,
    offered: choices.map(valueOf),
    chosen: choices.filter(isChosen).map(valueOf),
    single: controls.some(({ type }) => type === 'radio' || type === 'select-one'),
  };
}

export function filterChoices(name: string, controls: Control[], evaluation: Evaluation): void {
  for (const choice of controls.flatMap(choicesOf)) {
    const value = valueOf(choice);
    const allowed = evaluation.allows(name, value);
    const released = isChosen(choice) && evaluation.released.get(name)?.includes(value);
    setBarred(choice, !allowed);
    // A placeholder stays on show: being disabled, it is not sent.
    if (released && (allowed || value || 'checked' in choice || choice.closest('select')!.multiple)) release(choice);
  }
}

function release(choice: Choice): void {
  const select = choice.closest('select');
  if ('checked' in choice) choice.checked = false;
  else if (select!.multiple) choice.selected = false;
  // Any other way to deselect makes a single select pick its first option.
  else select!.selectedIndex = -1;
}

function choicesOf(control: Control): Choice[] {
  return (isBoxType(control.type) ? [control as Choice] : all<Choice>(control, 'option')).filter(isEnabled);
}

function isChosen(choice: Choice): boolean {
  return 'checked' in choice ? choice.checked : choice.selected;
}

function valueOf(choice: Choice): string {
  return withPlainLineBreaks(choice.value);
}
