import type { FormDescription } from '../../lib/forms/description.js';
import { createWording, phrase, type Messages, type Phrase } from '../../lib/forms/messages.js';
import { ourProblem, withHint } from '../../lib/forms/problems.js';
import type { Slip } from '../../lib/forms/slips.js';
import type { Answer, Problem } from '../../lib/forms/submission.js';
import type { Xml } from '../../lib/xml/xml.js';
import { unwrappedAnswer } from '../html/hard-wrap.js';
import { bind } from './bind.js';
import { evaluateAnswer } from './evaluate-answer.js';
import { loadDocument } from './load-document.js';

export async function checkConstraints(
  doc: Xml,
  answer: Answer,
  forms: FormDescription[],
  strict: boolean,
  messages: Partial<Messages> | undefined,
): Promise<Problem[]> {
  const { rules, automata, texts } = bind(await loadDocument(doc), forms, strict, createWording(messages));
  const index = answer.form ?? 0;
  // An answer to a form that the page lacks would otherwise meet no rule.
  if (!forms[index]) return rules.flat().length > 0 ? [ourProblem(undefined, [phrase('unexpected')], messages)] : [];
  const { released, findings } = evaluateAnswer(answer, forms[index], rules[index]!, automata, texts);
  const asTyped = unwrappedAnswer(answer, forms[index]);
  const findingsAsTyped = asTyped && evaluateAnswer(asTyped, forms[index], rules[index]!, automata, texts).findings;

  const problems = new Map<string, Problem>();
  function report(name: string | undefined, cause: string | Phrase[], slips?: Slip[]): void {
    const field = name === 'submit' ? undefined : name;
    const problem =
      typeof cause === 'string' ? { field, message: cause, code: 'powerforms' } : ourProblem(field, cause, messages);
    const key = JSON.stringify([field, problem.message]);
    const isHinted = slips && [...problems.values()].some((other) => other.field === field && other.hint);
    if (!problems.has(key)) problems.set(key, isHinted ? problem : withHint(problem, slips, messages));
  }

  for (const [place, { rule, demand, status, message, slips }] of findings.entries()) {
    if (status === 'green' || findingsAsTyped?.[place]!.status === 'green') continue;
    const isAuthors = message === rule.error || message === rule.warning;
    report(
      rule.field,
      isAuthors ? message : message === demand!.message ? demand!.phrases! : [phrase('choose')],
      slips,
    );
  }
  for (const [field, values] of released) {
    const own = findings.filter(({ rule }) => rule.field === field);
    if (own.some(({ status }) => status !== 'green')) continue;
    const authored = own.find(({ rule, demand }) => rule.error && demand?.kind === 'regexp')?.rule.error;
    report(field, authored ?? [phrase(values.some(Boolean) ? 'notAllowed' : 'unexpected')]);
  }
  return [...problems.values()];
}
