import { withHint, withNewFields } from '../lib/forms/problems.js';
import type { FormRules, Verdict } from '../lib/forms/rules.js';
import { likelySlips, runCheck } from './check-function.js';
import { checkSchema } from './check-schema.js';
import { checkDeclared } from './html/check-form.js';

/** Automata, the DOM and the browser's files are loaded when a page first needs them. */
export const formRules: FormRules = {
  async prepare(page, rules, setting) {
    if (!rules.powerforms && !rules.values) return page;
    const { preparePage } = await import('./refilling/prepare.js');
    return preparePage(page, rules, setting);
  },

  async browserMarkup(forms, rules, setting) {
    const { markupForView } = await import('./refilling/prepare.js');
    return markupForView(forms, rules, setting);
  },

  async initsOf(powerforms) {
    const { initsOf } = await import('./refilling/starting-values.js');
    return initsOf(powerforms);
  },

  check(answer, forms, rules, uploads, { messages }) {
    const { powerforms, schema, validate } = rules;
    const form = forms[answer.form ?? 0];
    const declared = form && validate !== false ? checkDeclared(answer, form, messages) : [];
    if (!powerforms && !schema && !rules.check) return declared.length > 0 ? { problems: declared } : {};

    async function checkTheRest(): Promise<Verdict> {
      let problems = declared;
      if (powerforms) {
        const { checkConstraints } = await import('./language/check-constraints.js');
        const refused = await checkConstraints(powerforms, answer, forms, validate !== false, messages);
        // A constraint's message is the author's own, or at least the more exact.
        problems = withNewFields(refused, declared);
      }
      const verdict = schema ? await checkSchema(schema, answer, form, uploads, messages) : {};
      problems = withNewFields(problems, verdict.problems ?? []);
      if (rules.check) {
        const found = {
          data: verdict.problems ? undefined : verdict.data,
          schemaFailed: !!verdict.problems,
          isRefused: problems.length > 0,
        };
        const faults = await runCheck(rules.check, answer, uploads, found);
        const hinted = faults.map((fault) => withHint(fault, likelySlips(fault, answer, form), messages));
        problems = withNewFields(problems, hinted);
      }
      return problems.length > 0 ? { problems } : verdict;
    }
    return checkTheRest();
  },

  async refill(html, answer, problems, forms, setting) {
    const { refillPage } = await import('./refilling/refill.js');
    return refillPage(html, answer, problems, forms, setting);
  },
};

/** The browser script or the stylesheet. A name holds a hash of the content, so a reply may be cached for ever. */
export async function findFormAsset(name: string): Promise<{ contentType: string; body: string } | undefined> {
  if (!name.startsWith('powerforms.')) return undefined;
  const { script, stylesheet } = await import('./assets/assets.js');
  return [script, stylesheet].find((asset) => asset.name === name);
}
