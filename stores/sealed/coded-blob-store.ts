import { StoreException } from '../../lib/exceptions.js';
import type { BlobStore } from '../../lib/uploads/blob-store.js';
import type { Codec } from './coded-store.js';

const deadlineMs = 60_000;

const placeOf = (name: string) => `piece ${name}`;

/** Passes every blob through the codec, and makes a user's blob store fail as a store does: in time, with a `StoreException`. */
export function codedBlobStore(blobStore: BlobStore, codec: Codec): BlobStore {
  const remove = (name: string) => bounded(() => blobStore.remove(name));
  return {
    put: (name, bytes) =>
      bounded(
        () => blobStore.put(name, codec.encodeBytes(bytes, placeOf(name))),
        // Its parcel has been discarded by now.
        () => remove(name),
      ),
    async get(name) {
      const stored = await bounded(() => blobStore.get(name));
      if (stored === undefined || stored === null) return undefined;
      if (stored instanceof Uint8Array) return codec.decodeBytes(Buffer.from(stored), placeOf(name));
      throw new StoreException(
        'blobStore.get must give a Buffer or a Uint8Array, or undefined if there is no such blob.',
      );
    },
    remove,
  };
}

function bounded<T>(call: () => Promise<T>, afterLateSuccess?: () => Promise<unknown>): Promise<T> {
  return new Promise((resolve, reject) => {
    const work = Promise.resolve().then(call);
    const timer = setTimeout(() => {
      reject(new StoreException(`The blob store did not answer within ${deadlineMs} ms.`));
      work.then(afterLateSuccess).catch(() => {});
    }, deadlineMs).unref();
    work.finally(() => clearTimeout(timer)).then(resolve, (error: unknown) => reject(failureOf(error)));
  });
}

/** The user's own code threw it, and is likely to need it. */
function failureOf(cause: unknown): StoreException {
  return new StoreException(`The blob store failed: ${cause instanceof Error ? cause.message : String(cause)}`, {
    cause,
  });
}
