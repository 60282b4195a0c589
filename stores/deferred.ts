import { StoreException } from '../lib/exceptions.js';
import { STORE_VERSION, type Store } from '../lib/store.js';
import { within } from '../lib/timing.js';
import { storeFailure } from './store-failure.js';

const WAIT_MS = 10_000;
const RETRY_AFTER_MS = 1000;

/**
 * A store that takes some work to get. The first call begins that work, calls wait for it, and after a failure a later
 * call begins it again.
 */
export function deferredStore(name: string, open: (closing: AbortSignal) => Promise<Store>): Store {
  const closing = new AbortController();
  let store: Store | undefined;
  let opening: Promise<unknown> | undefined;
  let retryAt = 0;

  async function opened(): Promise<Store> {
    if (closing.signal.aborted) throw new StoreException(`${name} has been closed.`);
    if (performance.now() >= retryAt) {
      retryAt = Infinity;
      opening = open(closing.signal).then((made) => (store = made));
      opening.catch(() => (retryAt = performance.now() + RETRY_AFTER_MS));
    }
    await within(WAIT_MS, opening!).catch((error) => Promise.reject(storeFailure(name, error)));
    if (!store) throw new StoreException(`${name} is still being made ready, after ${WAIT_MS} ms.`);
    return store;
  }

  const use = <Result>(call: (store: Store) => Promise<Result>) => (store ? call(store) : opened().then(call));

  return {
    version: STORE_VERSION,
    readPage: (key) => use((store) => store.readPage(key)),
    readThread: (key, known) => use((store) => store.readThread(key, known)),
    commitThread: (key, change) => use((store) => store.commitThread(key, change)),
    removeThread: (key, expected) => use((store) => store.removeThread(key, expected)),
    readBlob: (key, name) => use((store) => store.readBlob(key, name)),
    blobBytes: () => use((store) => store.blobBytes()),
    dueThreads: (limit, aheadMs) => use((store) => store.dueThreads(limit, aheadMs)),
    readRecords: (space, names) => use((store) => store.readRecords(space, names)),
    recordNames: (space) => use((store) => store.recordNames(space)),
    commitRecords: (space, change) => use((store) => store.commitRecords(space, change)),
    time: () => use(async (store) => (await store.time?.()) ?? Date.now()),

    async *threadKeys() {
      yield* (store ?? (await opened())).threadKeys();
    },

    async close() {
      closing.abort();
      if (opening) await within(WAIT_MS, opening).catch(() => {});
      await store?.close();
    },
  };
}
