import { completionOf, statusOf, type Automaton } from '../automata/automaton.js';
import type { Finding } from '../language/evaluate.js';
import { ensure, showImage } from './dom.js';

/** What was last appended to a control and has not been typed over, and the value that it left. */
const appended = new WeakMap<Element, { value: string; rest: string }>();

export function automatonOf({ rule, demand }: Finding, automata: Automaton[]): Automaton | undefined {
  if (!demand || !('regexp' in demand)) return undefined;
  return demand.kind === 'regexp' || demand.field === rule.field ? automata[demand.regexp] : undefined;
}

export function completeTyping(control: HTMLInputElement, automaton: Automaton, event: InputEvent): void {
  const { value } = control;
  const isAtEnd = (control.selectionStart ?? value.length) === value.length;
  if (event.isComposing || !event.inputType?.startsWith('insert') || !isAtEnd) return;

  // Someone who does not look up types the separator that has just been added for them.
  const last = appended.get(control);
  if (last?.rest && value === last.value + last.rest[0] && statusOf(automaton, value) === 'red') {
    control.value = last.value;
    last.rest = last.rest.slice(1);
  } else complete(control, automaton);
}

export function showCompleteButton(
  id: string,
  control: HTMLInputElement,
  automaton: Automaton | undefined,
  { rule }: Finding,
  label: string,
): void {
  const button = ensure(id, 'button', (element) => control.after(element)) as HTMLButtonElement;
  const { image, na } = rule.autocomplete!;
  const canComplete = automaton !== undefined && completionOf(automaton, control.value) !== '';
  Object.assign(button, { type: 'button', className: 'jwig-complete', title: label, disabled: !canComplete });
  button.onclick = () => {
    complete(control, automaton!);
    control.focus();
    control.dispatchEvent(new Event('input', { bubbles: true }));
  };
  showImage(button, canComplete ? image : (na ?? image));
}

function complete(control: HTMLInputElement, automaton: Automaton): void {
  const rest = completionOf(automaton, control.value);
  if (rest && control.type !== 'file') control.value += rest;
  appended.set(control, { value: control.value, rest });
}
