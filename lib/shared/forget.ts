import { overwriteRecords, type Store } from '../store.js';
import { dataSpace, THREAD } from './records.js';

/** Removes what `runOnce` keeps for a thread. Any node collects any thread, so this needs only the service's name. */
export function forgetThread(store: Store, service: string, thread: string): Promise<void> {
  return overwriteRecords(store, dataSpace(service), new Map([[THREAD + thread, null]]), { evenIfFull: true });
}
