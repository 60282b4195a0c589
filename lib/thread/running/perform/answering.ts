import * as transitions from '../../state/transitions.js';
import { readAnswer } from '../../../forms/answer.js';
import type { FormDescription } from '../../../forms/description.js';
import { kindsOf } from '../../../forms/field-kinds.js';
import { inPageOrder } from '../../../forms/problems.js';
import type { Answer, Problem } from '../../../forms/submission.js';
import { outputEncodingOf } from '../../../service/service.js';
import { digest } from '../../../tokens.js';
import type { ShowInstruction } from '../../authoring/operation.js';
import type { Entry, EntryFields } from '../../replay/journal.js';
import { storyOf } from '../../replay/seeds.js';
import type { Action } from '../action.js';
import { bounded } from '../deadlines.js';
import { feed } from '../recording.js';
import { ruleSettingOf } from '../render.js';
import type { Run } from '../run.js';
import type { Outcome, Visit } from '../visit.js';
import { drive } from './drive.js';
import { readDrafts, uploadsOfDrafts } from './history.js';
import { showAgain } from './showing.js';
import { admitUploads, dropUnusedUploads, uploadBlobName } from './upload-accounts.js';

export async function receiptOf(id: string, { key, form }: Action, visit: Visit): Promise<string> {
  return digest(`${id} ${key} ${form} ${await visit.fingerprint()}`, 11);
}

/** Runs a new thread up to its first page. */
export async function startThread(run: Run, id: string, visit: Visit): Promise<Outcome> {
  const encoding = outputEncodingOf(run.execution.type.service.instance);
  const { answer, blobs } = readAnswer(await visit.submission(undefined, encoding), undefined, {
    nameBlob: (_, index) => uploadBlobName('start', index),
  });
  const release = blobs.size > 0 ? await admitUploads(run, answer, blobs) : undefined;
  try {
    const context = await contextOf(run, visit);
    run.publishOnCommit('start');
    const args = answer.values.length > 0 ? answer : undefined;
    await feed(run, { kind: 'start', id, answer: args, context, origin: visit.origin, base: visit.base || undefined });
    return await drive(run);
  } finally {
    release?.();
  }
}

/** Feeds an answer to the current page, or shows the page again with what is wrong. */
export async function applyAnswer(
  run: Run,
  forms: FormDescription[],
  form: number,
  receipt: string,
  visit: Visit,
): Promise<Outcome> {
  const { execution } = run;
  const { host } = execution;
  const show = execution.pending as ShowInstruction;
  const { forms: storedForms, encoding, kept } = run.head.shown!;
  const { answer, blobs } = readAnswer(await visit.submission(forms[form], encoding), forms[form], {
    formIndex: form,
    nameBlob: (_, index) => uploadBlobName(receipt, index),
    kept,
  });
  if (!storedForms) answer.fields = kindsOf(forms[form]);

  const release = blobs.size > 0 ? await admitUploads(run, answer, blobs) : undefined;
  try {
    let judged;
    try {
      judged = await judge(run, answer, forms, visit);
    } catch (error) {
      run.publishOnCommit('error', error);
      await showAgain(run, answer, [], show);
      return { kind: 'failed', error };
    }
    if ('problems' in judged) {
      await showAgain(run, answer, storedForms ? judged.problems : inPageOrder(judged.problems, forms[form]), show);
      run.shownLength = 0;
      return { kind: 'page', origin: run.head.origin, isRefused: true };
    }

    const entry: EntryFields = { kind: 'answer', answer, receipt, ...judged };
    if (visit.origin !== host.origin) entry.origin = visit.origin;
    if (visit.base !== host.base) entry.base = visit.base;

    run.head = transitions.work(run.head, run.now, { answerAt: execution.entries.length });
    run.publishOnCommit('resume');
    const story = run.head.discarded && storyOf([...execution.entries, entry]);
    await feed(run, entry, run.head.discarded?.find(([other]) => other === story)?.[1]);
    if (kept) dropUnusedUploads(run, uploadsOfDrafts(await readDrafts(run)));
    return await drive(run);
  } finally {
    release?.();
  }
}

/** Goes on from the operation that failed. */
export function retry(run: Run, receipt: string): Promise<Outcome> {
  run.head = transitions.work(transitions.withReceipts(run.head, [receipt]), run.now);
  run.publishOnCommit('resume');
  return drive(run);
}

/** Runs what the author has to say of an answer before the thread gets it: its requirements, and `context`. */
async function judge(
  run: Run,
  answer: Answer,
  forms: FormDescription[],
  visit: Visit,
): Promise<{ problems: Problem[] } | Pick<Entry, 'value' | 'context'>> {
  const { execution, runtime } = run;
  const { rules } = execution.pending as ShowInstruction;
  const setting = ruleSettingOf(execution.host, rules.messages);
  const checked = answer.skipped ? {} : runtime.rules.check(answer, forms, rules, execution.uploads, setting);
  const verdict = checked instanceof Promise ? await bounded(run, "A page's schema or check", () => checked) : checked;
  if (verdict.problems) return verdict;
  const value = verdict.data === undefined ? undefined : runtime.codec.encode(verdict.data, "the schema's output");
  return { value, context: await contextOf(run, visit) };
}

async function contextOf(run: Run, visit: Visit): Promise<string | undefined> {
  const given = visit.context();
  const context: unknown = given === undefined ? given : await bounded(run, 'context(req)', () => given);
  return context === undefined ? undefined : run.runtime.codec.encode(context, 'context(req)');
}
