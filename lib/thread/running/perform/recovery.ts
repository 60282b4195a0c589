import * as transitions from '../../state/transitions.js';
import { TimeoutException } from '../../../exceptions.js';
import { phrase } from '../../../forms/messages.js';
import { ourProblem } from '../../../forms/problems.js';
import { randomToken } from '../../../tokens.js';
import { diagnose, mayHaveCleanedUp, type Diagnosis } from '../../replay/diagnosis.js';
import { beginsInteraction, currentInteraction, followsInterruption, type Entry } from '../../replay/journal.js';
import { interactionKeyFrom } from '../../replay/seeds.js';
import { progressOf } from '../../state/head.js';
import { retreat } from '../journey/steering.js';
import { park, releaseToVisitor } from '../ownership.js';
import { catchUp, cutJournal, takeBack } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { terminate } from './ending.js';
import { showAgain } from './showing.js';

/** Leaves a thread whose code threw where its visitor can do most with it, and no completed effect can run again. */
export async function recover(run: Run, error: unknown): Promise<Outcome | void> {
  const { execution, writer } = run;
  const { outOfTries } = progressOf(run.head) ?? {};
  const answerAt = answerPositionOf(run);
  const isTimeout = error instanceof TimeoutException;
  if (!isTimeout) run.publishOnCommit('error', error);

  if (isTimeout || (followsInterruption(execution.entries) && !outOfTries)) {
    await terminate(run, { ending: 'expired' }, undefined, 'error');
    return { kind: 'failed', error };
  }
  const found = await writer.persist(() => diagnose(execution, error));
  if (outOfTries) await parkCleanUp(run, found, error);
  else if (found.kind === 'cleanedUp') await terminate(run, { ending: 'terminated' }, undefined, 'error');
  else if (
    (found.isBlank || canCrossInteraction(run)) &&
    answerAt !== undefined &&
    !(await writer.persist(() => mayHaveCleanedUp(execution, answerAt)))
  ) {
    if (!execution.type.isJourney) await discardAnswer(run, answerAt);
    else if (await retreat(run, error)) return;
    else await offerRetry(run, found.position);
  } else if (found.isBlank && !run.head.shown) await abandonStart(run);
  else await offerRetry(run, found.position);
  return { kind: 'failed', error };
}

/** A journey keeps the outcomes of steps that run once, so they do not hold it to an answer that its code throws on. */
function canCrossInteraction({ execution: { type, entries } }: Run): boolean {
  return type.isJourney && currentInteraction(entries).every(({ effect, once }) => effect !== 'done' || once);
}

/** A session can take back only the answer to its stored page. A journey makes any page again. */
function answerPositionOf({ head, execution: { type, entries } }: Run): number | undefined {
  if (!type.isJourney) return progressOf(head)?.answerAt;
  const position = entries.findLastIndex(beginsInteraction);
  return entries[position]!.kind === 'answer' ? position : undefined;
}

async function parkCleanUp(run: Run, found: Diagnosis, error: unknown): Promise<void> {
  const { entries } = run.execution;
  // A failure that nothing has followed can be tried again, though it is clean-up itself.
  const last = entries.at(-1)!.kind === 'error' ? entries.length - 1 : undefined;
  const position = found.kind === 'stopped' ? found.position : last;
  if (position !== undefined) {
    cutJournal(run, position);
    await catchUp(run);
  }
  await park(
    run,
    `its clean-up after a timeout failed ${run.runtime.limits.cleanUpTries} times (limits.cleanUpTries)`,
    error,
  );
}

async function discardAnswer(run: Run, position: number): Promise<void> {
  const { op, answer } = run.execution.entries[position] as Required<Entry>;
  // No receipt is kept: the same answer, sent again, is to be applied.
  takeBack(run, position);
  // With no request waiting, this page is all that the visitor will hear of it.
  const problems = run.isAwaited ? [] : [ourProblem(undefined, [phrase('failed')], run.runtime.messages)];
  await showAgain(run, answer, problems, { op, rules: {} });
}

async function abandonStart(run: Run): Promise<void> {
  if (run.thread.revision === undefined) run.writer.skipCommit();
  else await terminate(run, { ending: run.isAwaited ? 'expired' : 'terminated' }, undefined, 'error');
}

async function offerRetry(run: Run, position: number): Promise<void> {
  const { entries, host } = run.execution;
  const at = { ...run.now, code: { op: entries[position]?.op, origin: host.reply.origin } };
  cutJournal(run, position);
  await releaseToVisitor(run, (deadline) =>
    transitions.fail(run.head, at, interactionKeyFrom(randomToken()), deadline),
  );
}
