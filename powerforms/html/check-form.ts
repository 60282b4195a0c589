import type { Control, FormDescription } from '../../lib/forms/description.js';
import { phrase, type Messages, type Phrase } from '../../lib/forms/messages.js';
import { ourProblem, withHint } from '../../lib/forms/problems.js';
import { cured, suspectsIn, type Slip } from '../../lib/forms/slips.js';
import type { Answer, Problem } from '../../lib/forms/submission.js';
import { offeredBy, sentFields, takesOne, type SentField } from '../sent-fields.js';
import { valueFault } from './check-value.js';
import { PatternMatcher } from './pattern-matcher.js';

/** Enforces what the page's own attributes declare: at most one problem for each field. */
export function checkDeclared(
  answer: Answer,
  form: FormDescription,
  messages: Partial<Messages> | undefined,
): Problem[] {
  const problems: Problem[] = [];
  const patterns = new PatternMatcher();
  // With an allowance of its own, so that explaining one field cannot get another refused.
  let hintPatterns: PatternMatcher | undefined;
  for (const [name, field] of sentFields(answer, form)) {
    const mistyped = typedFault(field, patterns);
    const fault = mistyped ?? choiceFault(field);
    const slips = mistyped && slipsBehind(field, (hintPatterns ??= new PatternMatcher()));
    if (fault) problems.push(withHint(ourProblem(name, [fault], messages), slips, messages));
  }
  if (pressedDisabledButton(answer, form)) problems.push(ourProblem(undefined, [phrase('unexpected')], messages));
  return problems;
}

function typedFault({ typed, texts }: SentField, patterns: PatternMatcher): Phrase | undefined {
  const takesAnyNumber = typed.some(({ type, multiple }) => type === 'file' && multiple);
  if (texts.length > typed.length && !takesAnyNumber) return phrase('unexpected');
  for (const [index, control] of typed.entries()) {
    const fault = valueFault(control, texts[index]!, patterns);
    if (fault !== undefined) return fault;
  }
  return undefined;
}

function slipsBehind(field: SentField, patterns: PatternMatcher): Slip[] | undefined {
  return suspectsIn(field.texts).find(
    (slips) => !typedFault({ ...field, texts: field.texts.map((text) => cured(text, slips)) }, patterns),
  );
}

function choiceFault({ choices, chosen }: SentField): Phrase | undefined {
  if (choices.length === 0) return undefined;
  const unclaimed = withoutMultipleChoices(choices, chosen);
  let claimed = 0;
  let missing: Phrase | undefined;

  for (const group of singleChoices(choices)) {
    const offered = group.flatMap(offeredBy);
    const value = offered.includes(unclaimed[claimed]!) ? unclaimed[claimed++] : undefined;
    const isPlaceholder = value === '' && offered[0] === '' && group[0]!.type === 'select';
    if ((value === undefined || isPlaceholder) && group.some(isRequired)) missing = phrase('choose');
  }
  if (claimed < unclaimed.length) return phrase('notOffered');

  for (const control of choices) {
    if (takesOne(control) || !isRequired(control)) continue;
    const offered = new Set(offeredBy(control));
    if (!chosen.some((value) => offered.has(value))) return phrase(control.type === 'checkbox' ? 'tick' : 'choose');
  }
  return missing;
}

/** Each checkbox, and each option of a multiple select, accounts for one value. */
function withoutMultipleChoices(choices: Control[], chosen: string[]): string[] {
  const available = new Map<string, number>();
  for (const control of choices) {
    if (!takesOne(control))
      for (const value of offeredBy(control)) available.set(value, (available.get(value) ?? 0) + 1);
  }
  return chosen.filter((value) => {
    const left = available.get(value) ?? 0;
    available.set(value, left - 1);
    return left <= 0;
  });
}

/** The groups that each send at most one value, in document order: the radio buttons, and each single select. */
function singleChoices(choices: Control[]): Control[][] {
  const radios = choices.filter(({ type }) => type === 'radio');
  return choices
    .filter((control) => control === radios[0] || (control.type === 'select' && !control.multiple))
    .map((control) => (control === radios[0] ? radios : [control]));
}

function isRequired({ required, readonly, type }: Control): boolean {
  return required === true && (type === 'select' || !readonly);
}

function pressedDisabledButton({ submit }: Answer, { controls }: FormDescription): boolean {
  const buttons = controls.filter(({ type, name }) => name === submit && ['submit', 'image', 'anchor'].includes(type));
  return buttons.length > 0 && buttons.every(({ disabled }) => disabled);
}
