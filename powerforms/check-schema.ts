import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ShowException } from '../lib/exceptions.js';
import type { FormDescription } from '../lib/forms/description.js';
import { phrase, type Messages } from '../lib/forms/messages.js';
import { ourProblem, withHint } from '../lib/forms/problems.js';
import type { Verdict } from '../lib/forms/rules.js';
import { schemaInput } from '../lib/forms/schema-input.js';
import { cured, suspectsIn, type Slip } from '../lib/forms/slips.js';
import type { Answer, Problem, UploadSource } from '../lib/forms/submission.js';
import { valuesByName } from './sent-fields.js';

export async function checkSchema(
  schema: StandardSchemaV1,
  answer: Answer,
  form: FormDescription | undefined,
  uploads: UploadSource,
  messages: Partial<Messages> | undefined,
): Promise<Verdict> {
  if (typeof schema['~standard']?.validate !== 'function') {
    throw new ShowException('The "schema" of show is not a Standard Schema: pass one from zod, valibot or the like');
  }
  const judge = async (each: Answer) => schema['~standard'].validate(schemaInput(each, form, uploads));
  const result = await judge(answer);
  if (!result.issues) return { data: result.value };

  const controls = form?.controls ?? [];
  const secretNames = controls.filter(({ type }) => type === 'password').map(({ name }) => name);
  const sent = valuesByName(answer);
  const passwords = [...new Set(secretNames)]
    .flatMap((name) => sent.get(name)?.slice(0, secretNames.length) ?? [])
    .filter(Boolean);
  const hints = await slipsBehind(result.issues, answer, judge);
  const problems = result.issues.map((issue) => {
    const field = fieldOf(issue);
    const slips = hints.get(field);
    hints.delete(field);
    const message = passwords.reduce(withoutPassword, issue.message);
    return withHint({ field, message, ...detailsOf(issue) }, slips, messages);
  });
  return { problems: problems.length > 0 ? problems : [ourProblem(undefined, [phrase('invalidForm')], messages)] };
}

/** By refused field: the slips without which the schema would take it. Each round tries one suspect of every field. */
async function slipsBehind(
  issues: readonly StandardSchemaV1.Issue[],
  answer: Answer,
  judge: (answer: Answer) => Promise<StandardSchemaV1.Result<unknown>>,
): Promise<Map<string | undefined, Slip[]>> {
  const sent = valuesByName(answer);
  const suspects = [...new Set(issues.map(fieldOf))].map((name) => [name, suspectsIn(sent.get(name!) ?? [])] as const);
  const found = new Map<string | undefined, Slip[]>();
  for (let round = 0; ; round++) {
    const tried = new Map(
      suspects.flatMap(([name, all]) => (all[round] && !found.has(name) ? [[name, all[round]!]] : [])),
    );
    if (tried.size === 0) return found;
    const values = answer.values.map(([name, value]): Answer['values'][number] => [
      name,
      typeof value === 'string' ? cured(value, tried.get(name) ?? []) : value,
    ]);
    // The visitor did not send these values, and must not see an error that they cause.
    const left = (await judge({ ...answer, values }).catch(() => ({ issues }))).issues ?? [];
    const refused = new Set(left.map(fieldOf));
    for (const [name, slips] of tried) if (!refused.has(name)) found.set(name, slips);
  }
}

/** Standard Schema has no codes, but its libraries do. Only figures are taken, and none that may be what was sent. */
function detailsOf(issue: object): Pick<Problem, 'code' | 'params'> {
  const { code, type } = issue as Record<string, unknown>;
  const figures = Object.entries(issue).filter(
    ([name, value]) => Number.isFinite(value) && !/^(input|received|data|actual)$/.test(name),
  );
  return {
    code: [code, type].find((name) => typeof name === 'string') ?? 'schema',
    params: Object.fromEntries(figures),
  };
}

function fieldOf({ path }: StandardSchemaV1.Issue): string | undefined {
  const first = path?.[0];
  return first === undefined ? undefined : String(typeof first === 'object' ? first.key : first);
}

/**
 * Some libraries quote what they received, and the message is stored with the page. Only a quotation is hidden: to
 * blank out a word of the message itself would tell the reader that it is the password.
 */
function withoutPassword(message: string, password: string): string {
  const quotations = [`"${password}"`, `'${password}'`, JSON.stringify(password)];
  return quotations.reduce((text, quotation) => text.replaceAll(quotation, '"…"'), message);
}
