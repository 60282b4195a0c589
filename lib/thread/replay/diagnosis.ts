import { StoreException, TimeoutException } from '../../exceptions.js';
import { withoutInput } from '../authoring/operation.js';
import type { Execution } from './execution.js';
import { beginsInteraction, isAction, type EntryFields } from './journal.js';
import { tryOut } from './trial.js';
import { describePending } from './pending.js';

/** How far a thread whose code threw can be taken back. */
export type Diagnosis =
  /** Clean-up has followed the failure, or may have. Nothing may be tried again. */
  | { kind: 'cleanedUp' }
  /** The operation at `position` may be tried again. `isBlank` says that no effect has completed in the interaction. */
  | { kind: 'stopped'; position: number; isBlank: boolean };

export async function diagnose(execution: Execution, error: unknown): Promise<Diagnosis> {
  const { entries } = execution;
  const began = entries.findLastIndex(beginsInteraction);
  const lastEffect = entries.findLastIndex((entry, position) => position > began && entry.effect === 'done');
  const lastAction = entries.findLastIndex((entry, position) => position > began && isAction(entry));
  const failure = findFailure(execution, error, began, lastAction);
  if (lastAction > failure || (lastAction >= 0 && (await wasFailingBefore(execution, error, began, lastAction)))) {
    return { kind: 'cleanedUp' };
  }
  return { kind: 'stopped', position: Math.max(failure, lastEffect + 1), isBlank: lastEffect < 0 };
}

/**
 * Whether a step since the answer at `answerAt` may have been clean-up. Then the answer must stand: another one would
 * lead past it, to a sale of what it has released.
 */
export async function mayHaveCleanedUp(execution: Execution, answerAt: number): Promise<boolean> {
  const { entries } = execution;
  const last = entries.findLastIndex(isAction);
  if (last < answerAt) return false;
  const hasActed = entries.some(({ effect }) => effect === 'done');
  const turned = entries.findIndex(
    ({ kind }, position) => position > answerAt && (kind === 'error' || kind === 'unwind'),
  );
  if (turned >= 0 && turned < last) {
    // A fallback looks just like a refund, so it has the benefit of the doubt only while there is nothing to refund.
    const isHarmless =
      entries[turned]!.kind === 'error' &&
      ((await wouldHaveRunAnyway(execution, turned)) ||
        (!hasActed && (await leadsTheSameWay(execution, turned, last))));
    if (!isHarmless) return true;
  }
  if (await runsOnLeaving(execution, answerAt, { kind: 'unwind' })) return true;
  if (!hasActed) return false;
  const value = execution.type.service.runtime.codec.encodeThrown(new Error('This is a trial.'));
  return (await runsOnLeaving(execution, answerAt, { kind: 'error', value })) || leadsToUndatedError(execution, last);
}

/** The names of the steps and shared writes from `position` on. */
function actionsFrom({ entries }: Execution, position: number): string[] {
  return entries
    .slice(position)
    .filter(isAction)
    .map(({ op }) => withoutInput(op!));
}

/** Whether an action since the answer is one that the code would run if its page were left in this way. */
async function runsOnLeaving(execution: Execution, answerAt: number, way: EntryFields): Promise<boolean> {
  const actions = actionsFrom(execution, answerAt);
  const leaving = await tryOut(execution, answerAt, way).catch(noTrial);
  return leaving?.operations.some((op) => actions.includes(withoutInput(op))) ?? false;
}

/** Whether each action since a failed one is a second try of it, or would have followed its success too. */
async function wouldHaveRunAnyway(execution: Execution, failed: number): Promise<boolean> {
  const trial = await tryOut(execution, failed, { kind: 'result' }).catch(noTrial);
  const expected = [execution.entries[failed]!.op!, ...(trial?.operations ?? [])].map(withoutInput);
  return actionsFrom(execution, failed).every((op) => expected.includes(op));
}

/** Whether the success of a later step would lead where that of a failed one would have, as a fallback's does. */
async function leadsTheSameWay(execution: Execution, failed: number, later: number): Promise<boolean> {
  const first = await tryOut(execution, failed, { kind: 'result' }).catch(noTrial);
  const second = await tryOut(execution, later, { kind: 'result' }).catch(noTrial);
  if (!first || !second || first.execution.pending.kind === 'threw') return false;
  return (
    describePending(first.execution.pending) === describePending(second.execution.pending) &&
    first.operations.join('\n').endsWith(second.operations.join('\n'))
  );
}

/**
 * Whether the success of the action at `position` would be followed by a `throw` that may have been under way before it.
 * What has no stack does not say when it was thrown, and nor does an error that every replay shares.
 */
async function leadsToUndatedError(execution: Execution, position: number): Promise<boolean> {
  const outcome = async () => (await tryOut(execution, position, { kind: 'result' }).catch(noTrial))?.execution.pending;
  const first = await outcome();
  if (first?.kind !== 'threw') return false;
  if (!(first.error instanceof Error)) return true;
  const second = await outcome();
  return second?.kind === 'threw' && second.error === first.error;
}

/** Whether the code would deal with this failure of the operation that it stands at, after a timeout. */
export async function wouldHandle(execution: Execution, failure: EntryFields): Promise<boolean> {
  const pending = (await tryOut(execution, execution.entries.length, failure).catch(noTrial))?.execution.pending;
  return pending !== undefined && (pending.kind !== 'threw' || pending.error instanceof TimeoutException);
}

/** The position of the operation that failed: the journal's length if the code itself did. */
function findFailure(execution: Execution, error: unknown, began: number, lastAction: number): number {
  const thrownAt = positionsOf(execution, error).find((position) => position > began);
  if (thrownAt !== undefined) return thrownAt;
  // The code caught a failure, and threw an error of its own in its place.
  const caught = execution.entries.findLastIndex((entry) => entry.kind === 'error');
  return caught > began && caught >= lastAction ? caught : execution.entries.length;
}

/**
 * Whether an error was on its way out before the action at `position`, which is then clean-up. If the action's own error
 * has replaced that one, it is found by letting the action succeed. An error takes its stack when it is made, so one
 * that the code made is dated by replaying with stacks turned off up to the action.
 */
async function wasFailingBefore(execution: Execution, error: unknown, began: number, position: number) {
  const withoutStacks = (at: number, feed: () => void) => {
    const limit = Error.stackTraceLimit;
    if (at < position) Reflect.set(Error, 'stackTraceLimit', 0);
    try {
      feed();
    } finally {
      Reflect.set(Error, 'stackTraceLimit', limit);
    }
  };
  const trial = await (
    positionsOf(execution, error).includes(position)
      ? tryOut(execution, position, { kind: 'result' }, withoutStacks)
      : tryOut(execution, execution.entries.length, undefined, withoutStacks)
  ).catch(noTrial);
  const pending = trial?.execution.pending;
  if (pending?.kind !== 'threw') return false;
  return causesOf(pending.error).some((cause) => {
    const thrownAt = trial!.execution.thrown?.get(cause);
    if (thrownAt !== undefined) return thrownAt > began && thrownAt < position;
    return cause === pending.error && cause instanceof Error && !hasFrames(cause) && hasFrames(new Error());
  });
}

/** Where the error, and each of its causes, was thrown into the thread. */
function positionsOf({ thrown }: Execution, error: unknown): number[] {
  return causesOf(error).flatMap((cause) => thrown?.get(cause) ?? []);
}

function causesOf(error: unknown): unknown[] {
  const chain = new Set([error]);
  for (const link of chain) if (link instanceof Error && link.cause !== undefined) chain.add(link.cause);
  return [...chain];
}

function hasFrames(error: Error): boolean {
  return /\n\s+at /.test(error.stack ?? '');
}

/** Code that does not replay tells nothing. A store that is down tells later. */
function noTrial(error: unknown): undefined {
  if (error instanceof StoreException) throw error;
  return undefined;
}
