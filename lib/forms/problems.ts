import type { FormDescription } from './description.js';
import { createWording, withParams, type Messages, type Phrase, type Wording } from './messages.js';
import { sentences } from './sentences.js';
import type { Slip } from './slips.js';
import type { Problem } from './submission.js';

export function ourProblem(
  field: string | undefined,
  phrases: Phrase[],
  messages: Partial<Messages> | undefined,
): Problem {
  const message = wordsFor(phrases, createWording(messages));
  return field === undefined ? { message, phrases } : { field, message, phrases };
}

export function wordsFor(phrases: readonly Phrase[], say: Wording): string {
  return sentences(phrases.map(({ code, params }) => say(code, params)));
}

/** The problem with a message that also names the slips behind it, if there are any. */
export function withHint(
  problem: Problem,
  slips: Slip[] | undefined,
  messages: Partial<Messages> | undefined,
): Problem {
  if (!slips) return problem;
  const say = createWording(messages);
  const message = sentences([problem.message, ...slips.map((slip) => say(slip))]);
  return { ...problem, message, hint: { slips, after: problem.message } };
}

/** The problem in the language of `messages`. An author's message is looked up by its text. */
export function reworded(problem: Problem, messages: Partial<Messages> | undefined): Problem {
  const { phrases, message, params, hint } = problem;
  if (hint)
    return withHint(reworded({ ...problem, message: hint.after, hint: undefined }, messages), hint.slips, messages);
  if (phrases) return { ...problem, message: wordsFor(phrases, createWording(messages)) };
  const translation: unknown = messages && Object.hasOwn(messages, message) && Reflect.get(messages, message);
  return typeof translation === 'string' ? { ...problem, message: withParams(translation, params) } : problem;
}

/** A field that one check has refused is not also told what a later check thinks of it. */
export function withNewFields(earlier: Problem[], later: Problem[]): Problem[] {
  const refused = new Set(earlier.map(({ field }) => field));
  return [...earlier, ...later.filter(({ field }) => field === undefined || !refused.has(field))];
}

/**
 * In the order of the page, each with the id of its control. A problem with `born` belongs to `born-day` or `born[day]`,
 * if no control is called that.
 */
export function inPageOrder(problems: readonly Problem[], form: FormDescription | undefined): Problem[] {
  const controls = (form?.controls ?? []).filter(({ type, disabled }) => type !== 'hidden' && !disabled);
  const placeOf = (field: string | undefined) => {
    if (field === undefined) return -1;
    const exact = controls.findIndex(({ name }) => name === field);
    return exact >= 0
      ? exact
      : controls.findIndex(({ name }) => name.startsWith(field) && /[-_.[]/.test(name[field.length]!));
  };
  const placed = problems.map((problem) => ({ problem, place: placeOf(problem.field) }));
  const rank = (place: number) => (place < 0 ? controls.length : place);
  return placed
    .sort((a, b) => rank(a.place) - rank(b.place))
    .map(({ problem, place }) => ({ ...problem, id: controls[place]?.id }));
}
