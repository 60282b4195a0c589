import * as transitions from '../../state/transitions.js';
import { ShowException } from '../../../exceptions.js';
import type { Answer } from '../../../forms/submission.js';
import { blameSite, showSignature, type ShowInstruction } from '../../authoring/operation.js';
import type { Execution } from '../../replay/execution.js';
import { isBarrier, type Entry } from '../../replay/journal.js';
import { subjectOf, wordingOf, wordingsFrom } from '../../replay/questions.js';
import { progressOf } from '../../state/head.js';
import { catchUp, feedError } from '../recording.js';
import type { Run } from '../run.js';
import { bookOf, countByOp, cutAndKeep, forgetDrafts } from './keeping.js';

/** `back` in a session that is not a journey. */
export async function goBack(run: Run, name: string | undefined): Promise<void> {
  const { execution } = run;
  const target = findTarget(execution.entries, name);
  if (target === undefined) return refuseToGoBack(run, 'back', name);
  // A name that stands for several pages, as in a loop, does not say which question a page is.
  const showings = countByOp(execution.entries);
  const isAskedOnce = ({ pending }: Execution) => showings.get((pending as ShowInstruction).op) === 1;
  const digestPage = (copy: Execution) => (isAskedOnce(copy) && subjectOf(copy)) || wordingOf(copy);
  const wordings = await run.writer.persist(() => wordingsFrom(execution, target, digestPage));
  const [own] = await cutAndKeep(run, target, wordings);
  own!.wording = undefined;
  run.head = transitions.changeCourse(run.head, run.now, true);
  await catchUp(run);
}

export function refuseToGoBack(run: Run, method: string, name: string | undefined): Promise<void> {
  const page = name === undefined ? 'no page' : `no page named "${name}"`;
  const message =
    `this.${method}() finds ${page} since the last step, shared write or timeout. ` +
    'Mark a step { repeatable: true } if running it again does no harm, or { once: true } to keep its outcome.';
  return feedError(run, blameSite(new ShowException(message), run.execution.site));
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

/**
 * The earlier answer to a page that asked the same, if any: one that asks something else may be about someone else.
 * Drafts before it belong to a branch that was abandoned, and go.
 */
export async function takeDraft(run: Run, op: string): Promise<Answer | undefined> {
  const book = await bookOf(run);
  // After an effect these are other pages, whatever they say.
  const isInReach = run.execution.host.canGoBack || progressOf(run.head)?.rewound;
  const fitting = [undefined, wordingOf(run.execution), subjectOf(run.execution)];
  const index = book.drafts.findIndex((draft) => draft.op === op && fitting.includes(draft.wording));
  const found = isInReach ? book.drafts[index] : undefined;
  const spent = new Set(isInReach ? book.drafts.slice(0, index + 1) : book.drafts);
  forgetDrafts(run, book, (draft) => spent.has(draft));
  return found?.answer;
}
