import { setTimeout as sleep } from 'node:timers/promises';
import * as transitions from '../../state/transitions.js';
import { storeTime } from '../../../runtime.js';
import type { Retry } from '../../authoring/operation.js';
import { wouldHandle } from '../../replay/diagnosis.js';
import { followsInterruption } from '../../replay/journal.js';
import { progressOf } from '../../state/head.js';
import { release } from '../ownership.js';
import { errorEntry, feed, type Bearing } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';

const longestPauseSeconds = 3600;
/** A pause this short is sat out under the lease, so that a visitor who waits gets the next page directly. */
const longestHeldPauseSeconds = 1;

export function isWorthRetrying(run: Run, { attempts, when }: Retry, error: unknown): boolean {
  try {
    return failuresOf(run) < attempts && (when?.(error) ?? true);
  } catch (cause) {
    const { type, pending } = run.execution;
    type.service.log.write(`The "when" of "${pending.op}" threw, so it is not tried again`, cause);
    return false;
  }
}

/** The code hears of no attempt but the last, so each has the same key. Gives no outcome if the next is due now. */
export async function retryLater(run: Run, { delay = 1 }: Retry): Promise<Outcome | void> {
  const failures = failuresOf(run);
  const seconds = pauseAfter(failures, delay);
  if (seconds > longestHeldPauseSeconds) {
    await pause(run, failures, seconds);
    return { kind: 'page', origin: run.head.origin };
  }
  run.head = transitions.work(run.head, run.now, { failures });
  await sleep(seconds * 1000, undefined, { ref: false });
}

/**
 * After a timeout no visitor is there to try again. So a failure that the code would not deal with is kept from it,
 * and the operation comes again after a pause.
 */
export async function failOperation(run: Run, error: unknown, bearing?: Bearing): Promise<Outcome | void> {
  const { execution, writer, runtime } = run;
  const failure = errorEntry(run, error, bearing);
  if (!followsInterruption(execution.entries) || (await writer.persist(() => wouldHandle(execution, failure)))) {
    return feed(run, failure);
  }
  const failures = failuresOf(run);
  if (failures >= runtime.limits.cleanUpTries) {
    run.head = transitions.work(run.head, run.now, { outOfTries: true });
    return feed(run, failure);
  }
  run.publishOnCommit('error', error);
  await pause(run, failures, pauseAfter(failures, 1));
  return { kind: 'failed', error };
}

/** The one that has just happened included. */
function failuresOf({ head }: Run): number {
  return (progressOf(head)?.failures ?? 0) + 1;
}

function pauseAfter(failures: number, firstSeconds: number): number {
  return Math.min(firstSeconds * 2 ** Math.min(failures - 1, 60), Math.max(firstSeconds, longestPauseSeconds));
}

function pause(run: Run, failures: number, seconds: number): Promise<void> {
  const until = storeTime(run.runtime) + Math.ceil(seconds * 1000);
  return release(run, transitions.pause(run.head, run.here, { failures, until }), seconds);
}
