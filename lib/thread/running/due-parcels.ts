import type { Runtime } from '../../runtime.js';
import type { DueThread } from '../../store.js';
import { parcelAt } from '../../uploads/parcel-keys.js';
import { postpone, removeParcel } from '../../uploads/parcels.js';
import { isOwned } from '../state/head.js';
import { parcelsOf } from './held-parcels.js';
import { barLateAnswers } from './operator.js';
import { readHead } from './read-head.js';

/** A parcel that is held is looked at this often, in case the node that drops it dies before it has removed it. */
const restSeconds = 3600;

/** Removes a parcel that has fallen due, unless its thread holds it. False if another node has been quicker. */
export async function attendToParcel(runtime: Runtime, { key, revision }: DueThread): Promise<boolean> {
  // From here on a node that is still writing it fails, and if this node gets no further, it falls due again.
  const taken = await postpone(runtime, key, revision, runtime.leaseTimeout);
  if (!taken) return false;
  try {
    await review(runtime, key, taken);
  } catch (error) {
    runtime.log.write(`The upload ${key} cannot be checked or removed. It is tried again after leaseTimeout`, error);
  }
  return true;
}

async function review(runtime: Runtime, key: string, revision: string): Promise<void> {
  const { holder } = parcelAt(key);
  const thread = await readHead(runtime.store, holder);
  if (thread) {
    if (parcelsOf(thread.head).includes(key)) return void (await postpone(runtime, key, revision, restSeconds));
    // The commit that names it may still be on its way: from the thread's owner, or with an answer.
    if (isOwned(thread.head.state) || !(await barLateAnswers(runtime, holder, thread.revision, thread.head))) return;
  }
  await removeParcel(runtime, key, revision);
}
