import type { Store } from '../store.js';
import { randomToken } from '../tokens.js';
import { THREAD } from './records.js';

/** Removes what `runOnce` keeps for a thread. Any node collects any thread, so this needs only the service's name. */
export async function forgetThread(store: Store, service: string, thread: string): Promise<void> {
  const writes = new Map([[THREAD + thread, null]]);
  await store.commitRecords(`data:${service}`, {
    expected: new Map(),
    revision: randomToken(),
    writes,
    evenIfFull: true,
  });
}
