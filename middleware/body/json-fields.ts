import { isPlainObject } from '../../lib/codec/plain.js';
import type { FormDescription } from '../../lib/forms/description.js';
import { rolesOf } from '../../lib/forms/roles.js';
import type { Submission } from '../../lib/forms/submission.js';
import { textsFor } from '../../lib/forms/value-texts.js';
import type { Limits } from '../../lib/limits.js';
import { BadRequest, tooLarge } from './bad-request.js';

export interface JsonBody {
  kind: 'json';
  body: Record<string, unknown>;
  charset?: undefined;
}

export function parseJsonBody(bytes: Buffer, limits: Limits): JsonBody {
  let body: unknown;
  try {
    body = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new BadRequest(400, 'The body is not valid JSON in UTF-8.');
  }
  return checkJsonBody(body, limits);
}

export function checkJsonBody(body: unknown, limits: Limits): JsonBody {
  if (!isPlainObject(body)) throw new BadRequest(400, 'The body must be a JSON object of fields.');
  const values = Object.values(body).flat();
  if (values.length > limits.fields) throw tooLarge('fields', limits);
  if (values.some((value) => typeof value === 'object' && value !== null)) {
    throw new BadRequest(400, 'Each field must be a string, a number, true, false, null, or a list of those.');
  }
  if (Buffer.byteLength(JSON.stringify(body)) > limits.textBytes) throw tooLarge('textBytes', limits);
  return { kind: 'json', body };
}

/** What a browser would have sent, had the form held these values. */
export function jsonSubmission({ body }: JsonBody, form: FormDescription | undefined): Submission {
  const { fields } = rolesOf(form);
  const submission: Submission = [];
  for (const [name, value] of Object.entries(body)) {
    // A client knows a button by the name that the view gave it, and one of several by its value.
    const buttons = fields.has(name)
      ? []
      : (form?.controls ?? []).filter((control) => control.name === name && control.type === 'submit');
    const button =
      buttons.find((each) => each.value === value) ?? buttons.find((each) => !each.formnovalidate) ?? buttons[0];
    if (button && value === false) continue;
    for (const text of textsFor(value, fields.get(name) ?? [])) submission.push([button?.sentAs ?? name, text]);
  }
  for (const [name, [control, another]] of fields) {
    const isAlwaysSent =
      !another && !control!.disabled && !['checkbox', 'radio', 'select', 'file'].includes(control!.type);
    if (isAlwaysSent && (!Object.hasOwn(body, name) || body[name] === null)) submission.push([name, '']);
  }
  return submission;
}
