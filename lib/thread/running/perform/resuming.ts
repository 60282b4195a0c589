import * as transitions from '../../state/transitions.js';
import type { Runtime } from '../../../runtime.js';
import { isOwned, type Head } from '../../state/head.js';
import { holdAs, park } from '../ownership.js';
import { feed } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { drive } from './drive.js';
import { terminate } from './ending.js';

/** Goes on with a thread that has no answer to apply: its owner is gone, its pause is over, or it has a request now. */
export async function goOn(run: Run): Promise<Outcome> {
  const { state } = run.head;
  const { stepTries } = run.runtime.limits;
  if (triesLeft(run.runtime, run.head) < 1) {
    await park(
      run,
      `no node has lived through "${run.head.op ?? 'its next operation'}" in ${stepTries} tries (limits.stepTries)`,
    );
    return { kind: 'page', origin: run.head.origin };
  }
  // Claimed at once, so that the try is counted, and no other node does the same work.
  await holdAs(run, transitions.takeOver(run.head, run.here));
  return state.status === 'expiring' ? throwTimeout(run) : drive(run);
}

/** How many more nodes may take over a thread whose owner is gone. */
export function triesLeft({ limits }: Runtime, { state }: Head): number {
  return isOwned(state) ? limits.stepTries - 1 - (state.takeovers ?? 0) : Infinity;
}

export async function timeOut(run: Run): Promise<Outcome> {
  run.publishOnCommit('timeout');
  await holdAs(run, transitions.expire(run.head, run.here));
  return throwTimeout(run);
}

async function throwTimeout(run: Run): Promise<Outcome> {
  run.head = transitions.work(run.head, run.now);
  return interrupt(run, 'timeout');
}

/** Throws into the operation that the code waits at. Code that waits at none has no clean-up left to run. */
export async function interrupt(run: Run, kind: 'timeout' | 'cancel'): Promise<Outcome> {
  if (run.execution.pending.op === undefined) {
    await terminate(run, { ending: 'expired' }, undefined, kind === 'timeout' ? 'error' : 'exit');
    return { kind: 'expired' };
  }
  await feed(run, { kind });
  return drive(run);
}
