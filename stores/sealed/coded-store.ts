import { clockOf, type Store } from '../../lib/store.js';

/** Turns values into what is stored, and back. `place` says where a value belongs. */
export interface Codec {
  encodeText(text: string, place: string): string;
  decodeText(stored: string, place: string): string;
  encodeBytes(bytes: Buffer, place: string): Buffer;
  decodeBytes(stored: Buffer, place: string): Buffer;
}

const blobPlace = (key: string, name: string) => `blob ${JSON.stringify([key, name])}`;
const recordPlace = (space: string, name: string) => `record ${JSON.stringify([space, name])}`;

/** Passes every value through the codec. Keys, names, revisions and due times stay as they are. */
export function codedStore(store: Store, codec: Codec): Store {
  function encodeAll(writes: ReadonlyMap<string, Buffer | null>, placeOf: (name: string) => string) {
    return new Map([...writes].map(([name, bytes]) => [name, bytes && codec.encodeBytes(bytes, placeOf(name))]));
  }

  return {
    version: store.version,

    async readPage(key) {
      const stored = await store.readPage(key);
      if (!stored) return undefined;
      const head = codec.decodeText(stored.head, `head ${key}`);
      return { revision: stored.revision, head, page: codec.decodeText(stored.page, `page ${key}`) };
    },

    async readThread(key, known) {
      const stored = await store.readThread(key, known);
      if (!stored) return undefined;
      const head = codec.decodeText(stored.head, `head ${key}`);
      return { ...stored, head, entries: stored.entries.map((entry) => codec.decodeText(entry, `entry ${key}`)) };
    },

    commitThread(key, change) {
      // A new thread's empty head and page are encoded too, or blanking a sealed one could pass unnoticed.
      const initial = change.expected === undefined ? '' : undefined;
      const { head = initial, page = initial } = change;
      return store.commitThread(key, {
        ...change,
        head: head === undefined ? undefined : codec.encodeText(head, `head ${key}`),
        page: page === undefined ? undefined : codec.encodeText(page, `page ${key}`),
        append: change.append?.map((entry) => codec.encodeText(entry, `entry ${key}`)),
        blobs: change.blobs && encodeAll(change.blobs, (name) => blobPlace(key, name)),
      });
    },

    async readBlob(key, name) {
      const stored = await store.readBlob(key, name);
      return stored && codec.decodeBytes(stored, blobPlace(key, name));
    },

    async readRecords(space, names) {
      const records = await store.readRecords(space, names);
      return records.map(
        (record, index) =>
          record && { ...record, value: codec.decodeBytes(record.value, recordPlace(space, names[index]!)) },
      );
    },

    commitRecords: (space, change) =>
      store.commitRecords(space, { ...change, writes: encodeAll(change.writes, (name) => recordPlace(space, name)) }),

    removeThread: (key, expected) => store.removeThread(key, expected),
    blobBytes: () => store.blobBytes(),
    dueThreads: (limit, aheadMs) => store.dueThreads(limit, aheadMs),
    threadKeys: () => store.threadKeys(),
    recordNames: (space) => store.recordNames(space),
    time: clockOf(store),
    close: () => store.close(),
  };
}
