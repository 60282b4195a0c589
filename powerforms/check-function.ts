import { isPlainObject } from '../lib/codec/plain.js';
import { ReceiveException, ShowException } from '../lib/exceptions.js';
import type { FormDescription } from '../lib/forms/description.js';
import { createFields } from '../lib/forms/fields.js';
import type { Faults, Requirements } from '../lib/forms/rules.js';
import { cured, suspectsIn, type Slip } from '../lib/forms/slips.js';
import type { Answer, Problem, UploadSource } from '../lib/forms/submission.js';

/** Runs the `check` of a show. The last argument is what the page's other requirements have found. */
export async function runCheck(
  check: NonNullable<Requirements['check']>,
  answer: Answer,
  uploads: UploadSource,
  { data, schemaFailed, isRefused }: { data: unknown; schemaFailed: boolean; isRefused: boolean },
): Promise<Problem[]> {
  if (typeof check !== 'function') throw new ShowException('The "check" of show must be a function of the fields');
  const fields = createFields(answer, uploads, data);
  if (schemaFailed) Object.defineProperty(fields, 'data', { get: noData });
  let faults: Faults;
  try {
    faults = await check(fields);
  } catch (error) {
    // It has asked for what an answer that is refused anyway does not have.
    if (isRefused && error instanceof ReceiveException) return [];
    throw error;
  }
  if (faults === undefined || faults === null) return [];
  if (!isPlainObject(faults)) throw notFaults();
  return Object.entries(faults).flatMap(([name, fault]) => {
    if (!fault) return [];
    const { message, code = 'check', params } = typeof fault === 'string' ? ({ message: fault } as Problem) : fault;
    if (typeof message !== 'string') throw notFaults();
    return { field: name || undefined, message, code, params };
  });
}

const unseen: Slip[] = ['hiddenCharacters', 'otherDigits', 'outerSpaces'];

/**
 * A check runs only once, so the cause of its refusal is a guess. It is made for one line of text that is plain ASCII
 * but for such slips, as a code or a number is.
 */
export function likelySlips({ field }: Problem, answer: Answer, form: FormDescription | undefined): Slip[] | undefined {
  const type = form?.controls.find(({ name }) => name === field)?.type;
  const text = answer.values.find(([name]) => name === field)?.[1];
  if (typeof text !== 'string' || !/^(text|search|tel)$/.test(type ?? '')) return undefined;
  const slips = unseen.filter((slip) => suspectsIn([text]).flat().includes(slip));
  return slips.length > 0 && /^[ -~]+$/.test(cured(text, slips)) ? slips : undefined;
}

function noData(): never {
  throw new ReceiveException('data cannot be read: the schema has refused this answer.');
}

function notFaults(): ShowException {
  return new ShowException(
    'The "check" of show must give an object of messages by field, such as { postcode: \'Not found\' }, or nothing',
  );
}
