import * as transitions from '../state/transitions.js';
import { dueInMs, now, storeTime, type Runtime } from '../../runtime.js';
import type { ThreadChange } from '../../store.js';
import { randomToken } from '../../tokens.js';
import type { Farewell, Head } from '../state/head.js';
import { headText, unknownDeadline } from '../state/stored-head.js';
import { bookBlob } from './book.js';
import { discardDropped } from './held-parcels.js';
import { readHead } from './read-head.js';
import { commitDue } from './writer.js';

/** Changes a stored thread without replaying it. False if it is no longer at `revision`. */
export function rewrite(
  runtime: Runtime,
  key: string,
  revision: string,
  head: Head,
  dueInSeconds: number,
): Promise<boolean> {
  return commitDue(runtime, key, changeTo(runtime, revision, head, dueInSeconds));
}

/** Leaves the thread as one that exits with no page does. False if it is no longer at `revision`. */
export async function commitEnding(
  runtime: Runtime,
  key: string,
  revision: string,
  head: Head,
  ending: Farewell['ending'] = 'terminated',
): Promise<boolean> {
  const ended = transitions.terminate(head, { time: now(runtime) }, { ending });
  const blobs = [...Object.keys(head.uploads ?? {}), ...(head.drafts ? [bookBlob] : [])];
  const isApplied = await commitDue(runtime, key, {
    ...changeTo(runtime, revision, ended, ending === 'expired' ? 0 : runtime.terminatedTimeout),
    page: '',
    truncate: 0,
    blobs: new Map(blobs.map((blob) => [blob, null])),
  });
  if (isApplied) await discardDropped(runtime, head, ended);
  return isApplied;
}

/** Ends a thread without its `finally` blocks. Gives its head as it was, if there is such a thread. */
export function endStored(runtime: Runtime, key: string): Promise<Head | undefined> {
  return untilApplied(
    runtime,
    key,
    async (revision, head) => head.state.status === 'terminated' || commitEnding(runtime, key, revision, head),
  );
}

/** Gives a parked thread a new round of tries, and leaves any other alone. Gives its head as it was. */
export function retryParked(runtime: Runtime, key: string): Promise<Head | undefined> {
  return untilApplied(
    runtime,
    key,
    async (revision, head) =>
      head.state.status !== 'parked' ||
      rewrite(runtime, key, revision, transitions.unpark(head, { time: now(runtime) }), 0),
  );
}

async function untilApplied(
  { store }: Runtime,
  key: string,
  apply: (revision: string, head: Head) => Promise<boolean>,
) {
  for (;;) {
    const stored = await readHead(store, key);
    if (!stored || (await apply(stored.revision, stored.head))) return stored?.head;
  }
}

function changeTo(runtime: Runtime, expected: string, head: Head, dueInSeconds: number): ThreadChange {
  return { expected, revision: randomToken(9), dueInMs: dueInMs(runtime, dueInSeconds), head: headText(head) };
}

/**
 * Gives a waiting page a new revision, so that an answer which is still on its way to the store finds it changed. The
 * head is left as it is, for the nodes that can go on with it. False if that answer has come first.
 */
export async function barLateAnswers(
  runtime: Runtime,
  key: string,
  expected: string,
  { state }: Head,
): Promise<boolean> {
  if (!('deadline' in state) || state.deadline === unknownDeadline) return true;
  const seconds = (state.deadline - storeTime(runtime)) / 1000;
  // It is late now, and its revision may say since when the thread has been set aside.
  if (seconds <= 0) return true;
  return commitDue(runtime, key, { expected, revision: randomToken(9), dueInMs: dueInMs(runtime, seconds) });
}
