import { storeTime } from '../lib/runtime.js';
import type { Engine } from '../lib/thread/running/engine.js';
import { parseHead } from '../lib/thread/state/stored-head.js';
import { isParcelKey } from '../lib/uploads/parcel-keys.js';

const mostThreads = 10_000;
/** The store counts a pause from a moment later than the thread does. */
const storeLagMs = 5;

/** How long it is until the first sleep or retry that ends within `withinMs`, of one thread or of any. */
export async function msToNextPause(
  engines: Iterable<Engine>,
  withinMs: number,
  onlyKey?: string,
): Promise<number | undefined> {
  const times = [];
  for (const { runtime } of engines) {
    const { store, clockOffsetMs } = runtime;
    const keys = onlyKey
      ? [onlyKey]
      : (await store.dueThreads(mostThreads, clockOffsetMs + withinMs))
          .map(({ key }) => key)
          .filter((key) => !isParcelKey(key));
    for (const stored of await Promise.all(keys.map((key) => store.readPage(key)))) {
      const state = stored && parseHead(stored.head).state;
      const isPause = state?.status === 'paused' || (state?.status === 'waiting' && !state.signal && !state.away);
      if (isPause && state.progress.until !== undefined)
        times.push(Math.max(0, state.progress.until - storeTime(runtime)) + storeLagMs);
    }
  }
  const soonest = Math.min(...times);
  return soonest <= withinMs && times.length > 0 ? soonest : undefined;
}
