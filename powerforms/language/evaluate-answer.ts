import type { FormDescription } from '../../lib/forms/description.js';
import type { Answer } from '../../lib/forms/submission.js';
import type { Automaton } from '../automata/automaton.js';
import { sentFields, valuesByName } from '../sent-fields.js';
import { Evaluation, type Field } from './evaluate.js';
import type { Rule, Texts } from './program.js';

/** Runs the browser's evaluator on what was submitted. */
export function evaluateAnswer(
  answer: Answer,
  form: FormDescription,
  rules: Rule[],
  automata: Automaton[],
  texts: Texts,
): Evaluation {
  const fields = new Map<string, Field>(sentFields(answer, form));
  const described = new Set(form.controls.map(({ name }) => name));
  const typedIn = (texts: string[]): Field => ({ texts, offered: [], chosen: [], single: false });

  // A script may have added these. One that has a rule of its own is judged even if it was left out.
  for (const { field } of rules) if (field !== undefined && !described.has(field)) fields.set(field, typedIn(['']));
  for (const [name, values] of valuesByName(answer)) if (!described.has(name)) fields.set(name, typedIn(values));
  fields.set('submit', typedIn([answer.submit ?? '']));
  return new Evaluation(rules, automata, fields, texts);
}
