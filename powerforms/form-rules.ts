import { createWording } from '../lib/forms/messages.js';
import type { FormRules, Verdict } from '../lib/forms/rules.js';
import type { Problem } from '../lib/forms/submission.js';
import { checkSchema } from './check-schema.js';
import { checkDeclared } from './html/check-form.js';

/** Automata, the DOM and the browser's files are loaded when a page first needs them. */
export const formRules: FormRules = {
  async prepare(page, rules, setting) {
    if (!rules.powerforms) return page;
    const { preparePage } = await import('./refilling/prepare.js');
    return preparePage(page, rules.powerforms, rules.validate !== false, setting);
  },

  check(answer, forms, { powerforms, schema, validate }, uploads, setting) {
    const form = forms[answer.form ?? 0];
    const say = createWording(setting.messages);
    const declared = form && validate !== false ? checkDeclared(answer, form, say) : [];
    if (!powerforms && !schema) return declared.length > 0 ? { problems: declared } : {};

    async function checkTheRest(): Promise<Verdict> {
      let problems = declared;
      if (powerforms) {
        const { checkConstraints } = await import('./language/check-constraints.js');
        const refused = await checkConstraints(powerforms, answer, forms, validate !== false, say);
        // A constraint's message is the author's own, or at least the more exact.
        problems = withNewFields(refused, declared);
      }
      const verdict = schema ? await checkSchema(schema, answer, form, uploads, say) : {};
      problems = withNewFields(problems, verdict.problems ?? []);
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

/** A field that one check has refused is not also told what a later check thinks of it. */
function withNewFields(earlier: Problem[], later: Problem[]): Problem[] {
  const refused = new Set(earlier.map(({ field }) => field));
  return [...earlier, ...later.filter(({ field }) => field === undefined || !refused.has(field))];
}
