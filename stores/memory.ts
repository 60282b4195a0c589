/* eslint-disable @typescript-eslint/require-await -- the interface is asynchronous, and memory is not */
import { STORE_VERSION, type Store } from '../lib/store.js';
import { Tables } from './local/tables.js';

let warned = false;
const made = new WeakSet<Store>();

export function isMemoryStore(store: Store): boolean {
  return made.has(store);
}

/** Keeps everything in this process, and loses it when the process ends. */
export function memoryStore(): Store {
  warnInProduction();
  const tables = new Tables<Buffer>();
  const store: Store = {
    version: STORE_VERSION,
    readPage: async (key) => tables.readPage(key),
    readThread: async (key, known) => tables.readThread(key, known),

    async commitThread(key, change) {
      const revision = tables.revisionOf(key);
      if (revision === change.revision) return true;
      if (revision !== change.expected) return false;
      const update = change.blobs ? { ...change, blobs: copied(change.blobs) } : change;
      tables.updateThread(key, update, Date.now() + change.dueInMs);
      return true;
    },

    async removeThread(key, expected) {
      if (tables.revisionOf(key) === expected) tables.removeThread(key);
      return !tables.threads.has(key);
    },

    async readBlob(key, name) {
      const blob = tables.blob(key, name);
      return blob && Buffer.from(blob);
    },

    blobBytes: async () => tables.blobBytes,
    dueThreads: async (limit, aheadMs) => tables.dueThreads(limit, aheadMs),

    async *threadKeys() {
      yield* [...tables.threads.keys()];
    },

    readRecords: async (space, names) => tables.readRecords(space, names),
    recordNames: async (space) => tables.recordNames(space),

    async commitRecords(space, { expected, revision, writes }) {
      if (!tables.recordsMatch(space, expected)) return false;
      tables.writeRecords(space, revision, copied(writes));
      return true;
    },

    async close() {},
  };
  made.add(store);
  return store;
}

function copied(buffers: ReadonlyMap<string, Buffer | null>): [string, Buffer | null][] {
  return [...buffers].map(([name, bytes]) => [name, bytes && Buffer.from(bytes)]);
}

function warnInProduction(): void {
  if (warned || process.env.NODE_ENV !== 'production') return;
  warned = true;
  process.emitWarning(
    'jwig is using memoryStore() in production: a restart loses every dialogue and all shared data, and other ' +
      'processes see none of it. Set the `store` option to redisStore(url), postgresStore(url) or fileStore(dir).',
    { code: 'JWIG_MEMORY_STORE' },
  );
}
