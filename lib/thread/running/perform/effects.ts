import * as transitions from '../../state/transitions.js';
import { StoreException } from '../../../exceptions.js';
import { BlockFailed, NewerData } from '../../../shared/errors.js';
import { within } from '../../../timing.js';
import { digest } from '../../../tokens.js';
import { blameSite, type Instruction, type StepInstruction } from '../../authoring/operation.js';
import { Mismatch } from '../../replay/execution.js';
import { currentInteraction, isAction, isOutsideEffect } from '../../replay/journal.js';
import { bounded, Lapsed } from '../deadlines.js';
import { askAgain, followsUnseenAnswer } from '../journey/steering.js';
import { claim, claimForEffect, releaseToVisitor } from '../ownership.js';
import { feed, feedError } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { takeOutcome } from './keeping.js';
import { failOperation, isWorthRetrying, retryLater } from './trying-again.js';

const noConsent = new Error('A shared write would follow an answer that was applied unseen.');
const fenceDeadlineMs = 2000;

/** Gives an outcome only if the thread has to wait: for a request, or to try again. */
export async function performStep(run: Run, step: StepInstruction): Promise<Outcome | void> {
  const kept = step.once && (await takeOutcome(run, step.op));
  if (kept) return feed(run, kept);
  if (!step.needsRequest) return runStep(run, step);
  if (!run.isAwaited) return awaitRequest(run);
  const outcome = await (run.requestHeld = runStep(run, step));
  run.requestHeld = undefined;
  return outcome;
}

async function runStep(run: Run, step: StepInstruction): Promise<Outcome | void> {
  const { op, repeatable } = step;
  const once = step.once || undefined;
  const { host, site, type } = run.execution;
  const { crossings } = run.head;
  const key = repeatable && crossings ? digest(`${host.effectKey(op)} ${crossings}`, 32) : host.effectKey(op);
  // Now is the last moment at which old code can be turned away with no harm done.
  if (type.service.data.declaresFields && !mustFinish(run)) await type.service.data.assertWritable().catch(asMismatch);
  await claimForEffect(run);

  let result: unknown;
  try {
    result = await bounded(run, `"${op}"`, (signal) => callStep(run, step, key, signal));
  } catch (error) {
    if (run.writer.lost || error instanceof Lapsed) throw run.writer.lost ?? error;
    if (step.retry && isWorthRetrying(run, step.retry, error)) return retryLater(run, step.retry);
    return failOperation(run, error, { effect: repeatable ? undefined : 'tried', once });
  }

  const effect = repeatable ? undefined : 'done';
  let value;
  try {
    if (result !== undefined) value = run.runtime.codec.encode(result, `the result of "${op}"`);
  } catch (error) {
    return feedError(run, blameSite(error, site), { effect, once });
  }
  return feed(run, { kind: 'result', value, effect, once });
}

async function callStep(run: Run, { work, needsRequest }: StepInstruction, key: string, signal: () => AbortSignal) {
  const context = {
    key,
    get signal() {
      return signal();
    },
  };
  if (!needsRequest) return work(context);
  const visit = run.visit!;
  try {
    const value = await work(Object.assign(context, { req: visit.request }));
    await visit.saveHostSession();
    return value;
  } finally {
    // A login regenerates the host's session, and the thread must stay with the visitor who has the new one.
    const owner = run.head.owner && (await visit.owner());
    if (owner) run.head = transitions.withHoldings(run.head, { owner });
  }
}

/** Leaves the thread to the next refresh of its "please wait" page. */
export async function awaitRequest(run: Run): Promise<Outcome> {
  const request = run.attendant.requestFacts();
  await releaseToVisitor(run, (deadline) => transitions.awaitRequest(run.head, run.here, deadline, { request }));
  return { kind: 'page', origin: run.head.origin };
}

export async function performShared(
  run: Run,
  { op, block }: Instruction & { kind: 'shared' },
): Promise<Outcome | void> {
  const { host, type } = run.execution;
  const once = {
    thread: run.thread.key,
    operation: host.effectKey(op),
    fence: () => (followsUnseenAnswer(run.execution) ? Promise.reject(noConsent) : fence(run)),
    mustFinish: () => mustFinish(run),
  };
  await saveCompletedEffect(run);

  let outcome;
  try {
    outcome = await run.writer.persist(() => type.service.data.runOnce(block as (state: object) => unknown, once));
  } catch (error) {
    if (error === noConsent) return askAgain(run);
    return error instanceof BlockFailed ? failOperation(run, error.cause) : asMismatch(error);
  }
  return feed(run, { kind: 'result', value: outcome.result, effect: outcome.wrote ? 'done' : undefined });
}

/** An effect's outcome normally rides on the next commit. It must not wait behind anything that may be slow. */
export async function saveCompletedEffect(run: Run): Promise<void> {
  if (run.lease.isHeld && run.execution.entries.at(-1)!.effect) await claim(run);
}

/** Whether newer shared data must not stop the thread: its answer has been taken, or it has acted on the world. */
function mustFinish({ writer, execution: { entries }, book }: Run): boolean {
  const hasActed = entries.some(isOutsideEffect) || book?.outcomes.some(isOutsideEffect);
  return writer.owned || hasActed || currentInteraction(entries).some(isAction);
}

function asMismatch(error: unknown): never {
  throw error instanceof NewerData ? new Mismatch(error.message) : error;
}

/** Other blocks queue behind this one, so it does not wait out a store fault as an owner's commit does. */
async function fence(run: Run): Promise<void> {
  run.head = transitions.withHoldings(run.head, { wroteShared: true });
  const isFirst = !run.writer.owned;
  let isOurs = false;
  const proven = claimForEffect(run).then(() => (isOurs = true));
  await (isFirst ? proven : within(fenceDeadlineMs, proven));
  if (!isOurs) throw new StoreException('The store did not renew a lease.');
}
