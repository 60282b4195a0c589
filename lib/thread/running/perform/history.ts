import * as transitions from '../../state/transitions.js';
import { ShowException } from '../../../exceptions.js';
import { uploadsOf } from '../../../forms/answer.js';
import type { Answer, UploadRecord } from '../../../forms/submission.js';
import { blameSite, showSignature } from '../../authoring/operation.js';
import { isBarrier, type Entry } from '../../replay/journal.js';
import { progressOf } from '../../state/head.js';
import { catchUp, cutJournal, feedError } from '../recording.js';
import type { Run } from '../run.js';
import { dropUnusedUploads } from './upload-accounts.js';

/** An answer that `back` took out of the journal. It fills its page in when that is reached again. */
interface Draft {
  op: string | undefined;
  answer: Answer;
}

export const draftsBlob = 'drafts';

export async function goBack(run: Run, name: string | undefined): Promise<void> {
  const { entries, site } = run.execution;
  const target = findTarget(entries, name);
  if (target === undefined) {
    const page = name === undefined ? 'no page' : `no page named "${name}"`;
    const message =
      `this.back() finds ${page} since the last step, shared write or timeout. ` +
      'Mark a step { repeatable: true } if running it again does no harm.';
    return feedError(run, blameSite(new ShowException(message), site));
  }
  const undone = entries.slice(target).flatMap(({ op, answer }) => (answer ? [{ op, answer }] : []));
  const drafts = [...undone, ...(await readDrafts(run))];
  cutJournal(run, target);
  saveDrafts(run, drafts);
  run.head = transitions.changeCourse(run.head, run.now, true);
  await catchUp(run);
}

/** The position of the answer that is to be given again. */
function findTarget(entries: readonly Entry[], name: string | undefined): number | undefined {
  const reachable = [];
  for (let position = entries.length - 1; position > 0 && !isBarrier(entries[position]!); position--) {
    if (entries[position]!.kind === 'answer') reachable.push(position);
  }
  if (name === undefined) return reachable[1] ?? reachable[0];
  return reachable.find((position) => entries[position]!.op === showSignature(name));
}

/** The earlier answer to this page, if any. Drafts before it belong to a branch that was abandoned, and go. */
export async function takeDraft(run: Run, op: string): Promise<Answer | undefined> {
  if (!run.execution.host.canGoBack && !progressOf(run.head)?.rewound) {
    // An effect has come between, so these are other pages, whatever their fields.
    saveDrafts(run, []);
    dropUnusedUploads(run, []);
    return undefined;
  }
  const drafts = await readDrafts(run);
  const index = drafts.findIndex((draft) => draft.op === op);
  if (index < 0) return undefined;
  const remaining = drafts.slice(index + 1);
  saveDrafts(run, remaining);
  dropUnusedUploads(run, uploadsOfDrafts(drafts.slice(index)));
  return drafts[index]!.answer;
}

export async function readDrafts(run: Run): Promise<Draft[]> {
  if (!run.head.drafts) return [];
  const stored = await run.writer.readBlob(draftsBlob);
  return stored ? (JSON.parse(stored.toString()) as Draft[]) : [];
}

export function saveDrafts(run: Run, drafts: readonly Draft[]): void {
  if (drafts.length === 0 && !run.head.drafts) return;
  run.head = transitions.withHoldings(run.head, { drafts: drafts.length > 0 || undefined });
  run.writer.setBlob(draftsBlob, drafts.length > 0 ? Buffer.from(JSON.stringify(drafts)) : null);
}

export function uploadsOfDrafts(drafts: readonly Draft[]): UploadRecord[] {
  return drafts.flatMap(({ answer }) => uploadsOf(answer).map(([, upload]) => upload));
}
