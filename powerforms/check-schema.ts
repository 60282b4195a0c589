import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ShowException } from '../lib/exceptions.js';
import type { FormDescription } from '../lib/forms/description.js';
import { phrase, type Messages } from '../lib/forms/messages.js';
import { ourProblem } from '../lib/forms/problems.js';
import type { Verdict } from '../lib/forms/rules.js';
import { schemaInput } from '../lib/forms/schema-input.js';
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
  const result = await schema['~standard'].validate(schemaInput(answer, form, uploads));
  if (!result.issues) return { data: result.value };

  const controls = form?.controls ?? [];
  const secretNames = controls.filter(({ type }) => type === 'password').map(({ name }) => name);
  const sent = valuesByName(answer);
  const passwords = [...new Set(secretNames)]
    .flatMap((name) => sent.get(name)?.slice(0, secretNames.length) ?? [])
    .filter(Boolean);
  const problems = result.issues.map((issue): Problem => ({
    field: fieldOf(issue),
    message: passwords.reduce(withoutPassword, issue.message),
    ...detailsOf(issue),
  }));
  return { problems: problems.length > 0 ? problems : [ourProblem(undefined, [phrase('invalidForm')], messages)] };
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
