import type { Control, FormDescription } from '../lib/forms/description.js';
import { append, rolesOf } from '../lib/forms/roles.js';
import type { Answer } from '../lib/forms/submission.js';
import { withPlainLineBreaks, type Field } from './language/evaluate.js';
import { isChoiceType } from './markup.js';

/** What was sent under one name, sorted by the kind of control that could have sent it. */
export interface SentField extends Field {
  /** The enabled controls that are typed in, hidden or for files: each always sends a value. */
  typed: Control[];
  /** The enabled radio buttons, checkboxes and selects. */
  choices: Control[];
}

export function valuesByName(answer: Answer): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const [name, value] of answer.values) {
    if (typeof value === 'string') append(values, name, withPlainLineBreaks(value));
    else if (value !== null) append(values, name, value ? value.filename : '');
  }
  return values;
}

/** The fields of the form, but for those that are disabled and sent nothing. */
export function sentFields(answer: Answer, form: FormDescription | undefined): Map<string, SentField> {
  const values = valuesByName(answer);
  const fields = new Map<string, SentField>();
  for (const [name, controls] of rolesOf(form).fields) {
    const enabled = controls.filter(({ disabled }) => !disabled);
    if (enabled.length > 0 || values.has(name)) fields.set(name, sortValues(enabled, values.get(name) ?? []));
  }
  return fields;
}

export function offeredBy(control: Control): string[] {
  return (control.type === 'select' ? (control.options ?? []) : [control.value ?? 'on']).map(withPlainLineBreaks);
}

export function takesOne({ type, multiple }: Control): boolean {
  return type === 'radio' || (type === 'select' && !multiple);
}

function sortValues(controls: Control[], values: string[]): SentField {
  const typed = controls.filter(({ type }) => !isChoiceType(type));
  const choices = controls.filter(({ type }) => isChoiceType(type));
  const offered = choices.flatMap(offeredBy);
  const field: SentField = { typed, choices, offered, single: choices.some(takesOne), texts: [], chosen: [] };

  if (choices.length === 0) field.texts = values;
  else if (typed.length === 0) field.chosen = values;
  else Object.assign(field, splitMixed(controls, values, typed.length));
  // Leaving a field out must be no way round its requirements.
  while (field.texts.length < typed.length) field.texts.push('');
  return field;
}

/**
 * A text may equal a value that is offered, as where a hidden field gives a radio group its default. Browsers send
 * values in the order of their controls, which tells the two apart.
 */
function splitMixed(controls: Control[], values: string[], textCount: number): Pick<Field, 'texts' | 'chosen'> {
  const offeredAfterTexts = [new Set<string>()];
  for (const control of controls) {
    if (!isChoiceType(control.type)) offeredAfterTexts.push(new Set());
    else for (const value of offeredBy(control)) offeredAfterTexts.at(-1)!.add(value);
  }

  function split(offeredAfter: (texts: number) => Set<string> | undefined) {
    const texts: string[] = [];
    const chosen: string[] = [];
    for (const value of values) {
      const isSpare = values.length - chosen.length > textCount;
      (isSpare && offeredAfter(texts.length)?.has(value) ? chosen : texts).push(value);
    }
    return { texts, chosen };
  }

  const inOrder = split((texts) => offeredAfterTexts[texts]);
  if (inOrder.texts.length <= textCount) return inOrder;
  // A script may have moved the controls.
  const offered = new Set(offeredAfterTexts.flatMap((group) => [...group]));
  return split(() => offered);
}
