import type { FormDescription } from '../../lib/forms/description.js';
import type { Wording } from '../../lib/forms/messages.js';
import type { Answer, Problem } from '../../lib/forms/submission.js';
import type { Xml } from '../../lib/xml/xml.js';
import { bind } from './bind.js';
import { evaluateAnswer } from './evaluate-answer.js';
import { loadDocument } from './load-document.js';

export async function checkConstraints(
  doc: Xml,
  answer: Answer,
  forms: FormDescription[],
  strict: boolean,
  say: Wording,
): Promise<Problem[]> {
  const { rules, automata, texts } = bind(await loadDocument(doc), forms, strict, say);
  const index = answer.form ?? 0;
  // An answer to a form that the page lacks would otherwise meet no rule.
  if (!forms[index]) return rules.flat().length > 0 ? [{ message: say('unexpected') }] : [];
  const { released, findings } = evaluateAnswer(answer, forms[index], rules[index]!, automata, texts);

  const problems = new Map<string, Problem>();
  const report = (field: string | undefined, message: string) =>
    problems.set(
      JSON.stringify([field, message]),
      field === undefined || field === 'submit' ? { message } : { field, message },
    );

  for (const { rule, status, message } of findings) if (status !== 'green') report(rule.field, message);
  for (const [field, values] of released) {
    const own = findings.filter(({ rule }) => rule.field === field);
    if (own.some(({ status }) => status !== 'green')) continue;
    const authored = own.find(({ rule, demand }) => rule.error && demand?.kind === 'regexp')?.rule.error;
    report(field, authored ?? say(values.some(Boolean) ? 'notAllowed' : 'unexpected'));
  }
  return [...problems.values()];
}
