import { uploadsOf } from '../../lib/forms/answer.js';
import type { Params } from '../../lib/forms/messages.js';
import { append } from '../../lib/forms/roles.js';
import type { Answer } from '../../lib/forms/submission.js';
import type { Filling } from '../../lib/page/recipe.js';
import type { Showing } from './showing.js';

/** What is wrong with a field. `code` and `params` let a view say it in its own words. */
export interface FieldError {
  /** The name of one of our `messages`, a schema's own code, or else `check`, `schema` or `powerforms`. */
  code: string;
  message: string;
  params: Params;
}

/** The `form` that a view is given. Its dictionaries have no prototype. */
export interface FormState {
  /** Where the form posts. Absent on a page that takes no answer. */
  action: string | undefined;
  /** By field: what was typed, else the `values` of `show`. Never a password. */
  values: Record<string, unknown>;
  errors: Record<string, FieldError | undefined>;
  /** In the order of the page. One that concerns the whole form comes last, and has no `field` or `id`. */
  errorList: (FieldError & { field: string | undefined; id: string | undefined })[];
  /** By field: the uploads that are kept. */
  files: Record<string, { filename: string; contentType: string; size: number }[] | undefined>;
  /** In a journey: the page before, if it is in reach. */
  backUrl: string | undefined;
  /** In a journey: why the visitor is here and not at the page that they asked for. */
  notice: { code: string; message: string } | undefined;
  /** When the page's timeout runs out. */
  expiresAt: Date | undefined;
  /** A POST to it restarts that timeout, and gets 204. */
  extendUrl: string | undefined;
}

export function formStateOf(
  startingValues: object,
  filling: Filling | undefined,
  { action, backUrl, notice, expiresAt, extendUrl }: Showing,
): FormState {
  const form: FormState = {
    action,
    values: Object.assign(dictionary(), startingValues),
    errors: dictionary(),
    errorList: [],
    files: dictionary(),
    backUrl,
    notice,
    expiresAt,
    extendUrl,
  };
  if (!filling) return form;

  addTyped(form.values, filling.answer);
  for (const [name, { filename, contentType, size }] of uploadsOf(filling.answer)) {
    (form.files[name] ??= []).push({ filename, contentType, size });
  }
  for (const { field, id, message, phrases, hint, ...own } of filling.problems) {
    const { code = 'check', params: figures = {} } = phrases?.[0] ?? own;
    const params = hint ? { ...figures, hint: hint.slips[0]! } : figures;
    if (field !== undefined) form.errors[field] ??= { code, message, params };
    form.errorList.push({ field, id, code, message, params });
  }
  return form;
}

function addTyped(values: FormState['values'], { values: sent, fields = {}, submit, buttonValue }: Answer): void {
  const { lists = [], switches = [], passwords = [] } = fields;
  const texts = new Map(lists.map((name): [string, string[]] => [name, []]));
  for (const name of [...switches, ...passwords]) delete values[name];
  for (const [name, value] of sent) {
    if (value === null) delete values[name];
    else if (typeof value === 'string' && (name !== submit || buttonValue !== undefined)) append(texts, name, value);
  }
  for (const name of passwords) texts.delete(name);
  for (const [name, given] of texts) values[name] = lists.includes(name) || given.length > 1 ? given : given[0];
}

function dictionary<T>(): Record<string, T> {
  return Object.create(null) as Record<string, T>;
}
