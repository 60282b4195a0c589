import * as transitions from '../../state/transitions.js';
import { readAnswer } from '../../../forms/answer.js';
import type { FormDescription } from '../../../forms/description.js';
import { withoutRefusedUploads } from '../../../forms/field-kinds.js';
import { outputEncodingOf } from '../../../service/service.js';
import { digest } from '../../../tokens.js';
import { pageNameOf, type ShowInstruction } from '../../authoring/operation.js';
import { pagePath } from '../../authoring/page-paths.js';
import { fieldsOf, wordingOf } from '../../replay/questions.js';
import { storyOf } from '../../replay/seeds.js';
import type { Action } from '../action.js';
import { forgetEarlierAnswers, keepTyped } from '../journey/drafts.js';
import { rebuildWithAnswer } from '../journey/rebuilding.js';
import { feed } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome, Visit } from '../visit.js';
import { drive } from './drive.js';
import { contextOf, entryFor, withAnswer, type Sending } from './judging.js';
import { tidyUploads } from './keeping.js';
import { hasNewFields, missesFieldsOfView } from './outdated-pages.js';
import { performShow, showAgain } from './showing.js';
import { admitUploads, uploadBlobName } from './upload-accounts.js';

export function receiptOf(id: string, { key, form }: Action, fingerprint: string): string {
  return digest(`${id} ${key} ${form} ${fingerprint}`, 11);
}

/** Runs a new thread up to its first page. */
export async function startThread(run: Run, id: string, visit: Visit): Promise<Outcome> {
  const encoding = outputEncodingOf(run.execution.type.service.instance);
  const { answer, blobs } = readAnswer(await visit.submission(undefined, encoding), undefined, {
    nameBlob: (index) => uploadBlobName('start', index),
  });
  const release = blobs.size > 0 ? await admitUploads(run, answer, blobs, false) : undefined;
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
export function applyAnswer(
  run: Run,
  sending: Sending,
  forms: FormDescription[],
  mayBeOutdated: boolean,
): Promise<Outcome> {
  const { execution } = run;
  const show = execution.pending as ShowInstruction;
  const shown = run.head.shown!;
  const { marks } = shown;
  const { goal } = sending.action;
  // After a deploy the stored page may ask what the code no longer does, as where a price has changed.
  if (marks && mayBeOutdated && wordingOf(execution) !== marks.key)
    return rebuildWithAnswer(run, execution.entries.length, sending, forms);
  return withAnswer(run, sending, forms, shown, async (answer) => {
    if (mayBeOutdated && (await hasNewFields(run, forms))) {
      run.head = transitions.work(run.head, run.now);
      if (marks) await keepTyped(run, show.op, answer, marks);
      return (marks ? undefined : await performShow(run, show, answer)) ?? drive(run);
    }
    let judged = await entryFor(run, sending, answer, forms);
    if (mayBeOutdated && 'entry' in judged && (await missesFieldsOfView(run, judged.entry, forms[answer.form ?? 0])))
      judged = { problems: [] };
    if ('problems' in judged) {
      const at = marks && pagePath({ name: pageNameOf(show.op), goal });
      // A change on another page would otherwise lose what was typed here.
      if (marks) await keepTyped(run, show.op, withoutRefusedUploads(answer, judged.problems), marks, judged.problems);
      await showAgain(run, answer, judged.problems, show, at);
      if (judged.failure) return { kind: 'failed', ...judged.failure };
      run.shownLength = 0;
      return { kind: 'page', origin: run.head.origin, at, isRefused: true };
    }

    const { entry } = judged;
    const course = marks && { after: show.op, section: marks.section, goal };
    if (marks) entry.page = { ...marks, fields: fieldsOf(forms[answer.form ?? 0]) };
    run.head = transitions.work(run.head, run.now, { answerAt: execution.entries.length, course });
    run.publishOnCommit('resume');
    if (marks && run.head.drafts) await forgetEarlierAnswers(run, show.op, marks);
    const story = run.head.discarded && storyOf([...execution.entries, entry]);
    await feed(run, entry, run.head.discarded?.find(([other]) => other === story)?.[1]);
    if (shown.kept) await tidyUploads(run);
    return await drive(run);
  });
}

/** Goes on from the operation that failed. */
export function retry(run: Run, receipt: string): Promise<Outcome> {
  run.head = transitions.work(transitions.withReceipts(run.head, [receipt]), run.now);
  run.publishOnCommit('resume');
  return drive(run);
}
