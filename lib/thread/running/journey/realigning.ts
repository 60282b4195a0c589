import { showSignature } from '../../authoring/operation.js';
import { Mismatch } from '../../replay/execution.js';
import { reachOf } from '../../replay/journal.js';
import { replay, type LiveThread } from '../live-thread.js';
import { cutAndKeep } from '../perform/keeping.js';
import { catchUp } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';

/** As `replay`, but for a journey that can be rebuilt it gives the position to do that from, and does not throw. */
export async function replayOrRealign(thread: LiveThread): Promise<number | undefined> {
  try {
    await replay(thread);
    return undefined;
  } catch (error) {
    const position = error instanceof Mismatch ? realignmentOf(thread) : undefined;
    if (position === undefined) throw error;
    return position;
  }
}

/**
 * Where to cut a journey that today's code has refused, so that it can be rebuilt from its answers. Nowhere, if the code
 * differs before an effect.
 */
function realignmentOf({ execution, head }: LiveThread): number | undefined {
  const { type, entries, fed } = execution;
  const reach = reachOf(entries);
  if (!type.isJourney || head.version !== type.version || fed < reach || !head.op?.startsWith(showSignature('')))
    return undefined;
  // A page that has kept its name may have new fields or requirements, so each answer in reach is judged again.
  const firstPage = entries.findIndex(({ page }, position) => page && position >= reach);
  return firstPage < 0 ? fed : Math.min(fed, firstPage);
}

export async function realign(run: Run, position: number): Promise<void> {
  await cutAndKeep(run, position);
  await catchUp(run);
}

/** For work that needs no page, such as a timeout. */
export function realignFor(work: (run: Run) => Promise<Outcome>) {
  return async (run: Run, position: number): Promise<Outcome> => {
    await realign(run, position);
    return work(run);
  };
}
