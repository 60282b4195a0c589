import { readAnswer } from '../forms/answer.js';
import { digest } from '../tokens.js';
import { drive } from './drive.js';
import type { Entry } from './journal.js';
import type { ShowInstruction } from './operation.js';
import { ruleSettingOf } from './render.js';
import type { Run } from './run.js';
import { showAgain } from './showing.js';
import { admitUploads, dropUnusedUploads, uploadBlobName } from './upload-accounts.js';
import { readDrafts } from './history.js';
import type { Outcome, Visit } from './visit.js';

/** The last part of a submission's URL: the interaction key, and which of the page's forms was sent. */
export interface Action {
  key: string;
  form: number;
}

export async function receiptOf(id: string, { key, form }: Action, visit: Visit): Promise<string> {
  return digest(`${id} ${key} ${form} ${await visit.fingerprint()}`, 11);
}

/** Runs a new thread up to its first page. */
export async function startThread(run: Run, id: string, visit: Visit): Promise<Outcome> {
  const { answer, blobs } = readAnswer(await visit.submission(), undefined, {
    nameBlob: (_, index) => uploadBlobName('start', index),
  });
  const release = blobs.size > 0 ? await admitUploads(run, answer, blobs) : undefined;
  try {
    const context = await contextOf(run, visit);
    run.publishOnCommit('start');
    await run.feed({ kind: 'start', id, answer, context, origin: visit.origin, base: visit.base });
    return await drive(run);
  } finally {
    release?.();
  }
}

/** Feeds an answer to the current page, or shows the page again with what is wrong. */
export async function applyAnswer(run: Run, form: number, receipt: string, visit: Visit): Promise<Outcome> {
  const { execution, runtime } = run;
  const { host } = execution;
  const show = execution.pending as ShowInstruction;
  const { forms = [], encoding, kept, discarded } = run.head.shown!;
  const { answer, blobs } = readAnswer(await visit.submission(forms[form], encoding), forms[form], {
    formIndex: form,
    nameBlob: (_, index) => uploadBlobName(receipt, index),
    kept,
  });

  const release = blobs.size > 0 ? await admitUploads(run, answer, blobs) : undefined;
  try {
    const setting = ruleSettingOf(host, show.rules.messages);
    const verdict = answer.skipped
      ? {}
      : await runtime.rules.check(answer, forms, show.rules, execution.uploads, setting);
    if (verdict.problems) {
      await showAgain(run, answer, verdict.problems, show);
      run.shownLength = 0;
      return { kind: 'page', origin: run.head.origin };
    }

    const entry: Omit<Entry, 'time' | 'seed'> = {
      kind: 'answer',
      answer,
      receipt,
      context: await contextOf(run, visit),
    };
    if (verdict.data !== undefined) entry.value = runtime.codec.encode(verdict.data, "the schema's output");
    if (visit.origin !== host.origin) entry.origin = visit.origin;
    if (visit.base !== host.base) entry.base = visit.base;

    run.head.progress = { answerAt: execution.entries.length };
    run.publishOnCommit('resume');
    await run.feed(entry, discarded?.find(([earlier]) => earlier === receipt)?.[1]);
    if (kept) dropUnusedUploads(run, await readDrafts(run));
    return await drive(run);
  } finally {
    release?.();
  }
}

async function contextOf(run: Run, visit: Visit): Promise<string | undefined> {
  const context = await visit.context();
  return context === undefined ? undefined : run.runtime.codec.encode(context, 'context(req)');
}
