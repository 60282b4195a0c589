import { ShowException } from '../../../exceptions.js';
import type { Answer } from '../../../forms/submission.js';
import { isBarrier, type Entry } from '../../replay/journal.js';
import { blameSite, showSignature } from '../../authoring/operation.js';
import type { Run } from '../run.js';
import { dropUnusedUploads } from './upload-accounts.js';

/** An answer that `back` took out of the journal. It fills its page in when that is reached again. */
interface Draft {
  op: string | undefined;
  answer: Answer;
}

export const draftsBlob = 'drafts';
const receiptsKept = 24;

/** Cuts the journal short. The answers that go are remembered just enough to know them if they are sent again. */
export function cutJournal(run: Run, length: number): void {
  const { entries } = run.execution;
  keepReceipts(
    run,
    entries.slice(length).flatMap((entry) => entry.receipt ?? []),
  );
  run.execution.rewind(length);
  run.writer.truncate(entries);
}

export function keepReceipts({ head }: Run, receipts: readonly string[]): void {
  if (receipts.length > 0) head.receipts = [...(head.receipts ?? []), ...receipts].slice(-receiptsKept);
}

export async function goBack(run: Run, name: string | undefined): Promise<void> {
  const { entries, site } = run.execution;
  const target = findTarget(entries, name);
  if (target === undefined) {
    const page = name === undefined ? 'no page' : `no page named "${name}"`;
    const message =
      `this.back() finds ${page} since the last step, shared write or timeout. ` +
      'Mark a step { repeatable: true } if running it again does no harm.';
    return run.feedError(blameSite(new ShowException(message), site));
  }
  const undone = entries.slice(target).flatMap(({ op, answer }) => (answer ? [{ op, answer }] : []));
  const drafts = [...undone, ...(await readDrafts(run))];
  cutJournal(run, target);
  saveDrafts(run, drafts);
  run.head.progress = { request: run.head.progress?.request, rewound: true };
  await run.execution.catchUp();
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
  if (!run.execution.host.canGoBack && !run.head.progress?.rewound) {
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
  dropUnusedUploads(run, [remaining, drafts[index]]);
  return drafts[index]!.answer;
}

export async function readDrafts(run: Run): Promise<Draft[]> {
  if (!run.head.drafts) return [];
  const stored = await run.writer.readBlob(draftsBlob);
  return stored ? (JSON.parse(stored.toString()) as Draft[]) : [];
}

export function saveDrafts(run: Run, drafts: readonly Draft[]): void {
  if (drafts.length === 0 && !run.head.drafts) return;
  run.head.drafts = drafts.length > 0 || undefined;
  run.writer.setBlob(draftsBlob, drafts.length > 0 ? Buffer.from(JSON.stringify(drafts)) : null);
}
