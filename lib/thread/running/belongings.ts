import type { Runtime } from '../../runtime.js';
import { forgetThread } from '../../shared/forget.js';
import { discardParcels } from '../../uploads/parcels.js';
import type { Head } from '../state/head.js';
import { parcelsOf } from './held-parcels.js';
import { Mailbox } from './mailbox.js';
import { removeFromList } from './owner-lists.js';

/** Removes what is kept for a thread outside it. */
export async function forgetBelongings(runtime: Runtime, key: string, head: Head): Promise<void> {
  if (head.parcels) await discardParcels(runtime, parcelsOf(head));
  if (head.wroteShared) await forgetThread(runtime.store, head.service, key);
  if (head.secret !== undefined) await new Mailbox(runtime, key).clear();
  if (head.listedFor !== undefined) await removeFromList(runtime.store, head.listedFor, key);
}
