import type { Control, FormDescription } from '../lib/forms/description.js';
import { append, rolesOf } from '../lib/forms/roles.js';
import type { Answer } from '../lib/forms/submission.js';
import { withPlainLineBreaks, type Field } from './evaluate.js';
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
  else {
    const isOffered = new Set(offered);
    for (const value of values) {
      const isSpare = values.length - field.chosen.length > typed.length;
      (isSpare && isOffered.has(value) ? field.chosen : field.texts).push(value);
    }
  }
  // Leaving a field out must be no way round its requirements.
  while (field.texts.length < typed.length) field.texts.push('');
  return field;
}
