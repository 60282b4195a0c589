import { IOException, StoreException } from '../exceptions.js';
import { dueInMs, type Runtime } from '../runtime.js';
import { insist, type ThreadChange } from '../store.js';
import { within } from '../timing.js';
import { randomToken } from '../tokens.js';
import type { BlobStore } from './blob-store.js';
import { pieceBytes, pieceCount, type Content } from './content.js';
import { setCounted } from './outside-bytes.js';
import { outsideName, parcelAt, type Parcel } from './parcel-keys.js';

/** Calls that one parcel has under way at a blob store, which is slow to answer each. */
const lanes = 4;
/** Whoever discards a parcel waits this long for it to go. */
const patienceMs = 1000;

export function parcelContent(runtime: Runtime, key: string): Content {
  const { size, isOutside } = parcelAt(key);
  async function piece(index: number): Promise<Buffer> {
    const bytes = await (isOutside
      ? blobStoreOf(runtime).get(outsideName(key, index))
      : runtime.store.readBlob(key, String(index)));
    if (!bytes) throw new IOException(`Piece ${index} of ${key} is gone. The file may have been removed meanwhile.`);
    if (bytes.length === Math.min(pieceBytes, size - index * pieceBytes)) return bytes as Buffer;
    throw new StoreException(`Piece ${index} of ${key} is damaged: it has the wrong length.`);
  }
  return { size, piece };
}

export function blobStoreOf({ blobStore }: Runtime): BlobStore {
  if (blobStore) return blobStore;
  throw new StoreException('An upload is in a blob store, but "blobStore" is not set. Set it to the one used before.');
}

/** Calls `work` for each piece, several at a time. After a failure it begins no more, and waits for those begun. */
export async function forEachPiece({ size }: Parcel, work: (index: number) => Promise<unknown>): Promise<void> {
  const count = pieceCount(size);
  let next = 0;
  let failure: { error: unknown } | undefined;
  const lane = async () => {
    while (next < count && !failure) await work(next++).catch((error: unknown) => (failure ??= { error }));
  };
  await Promise.all(Array.from({ length: lanes }, lane));
  if (failure) throw failure.error;
}

/** Gives the parcel's new revision, or nothing if it is no longer at `expected`. */
export async function postpone(runtime: Runtime, key: string, expected: string, seconds: number) {
  const change = { expected, revision: randomToken(9), dueInMs: dueInMs(runtime, seconds) };
  const commit = (each: ThreadChange) => runtime.store.commitThread(key, each);
  return (await insist(commit, change, runtime.onFull)) ? change.revision : undefined;
}

/** The parcel itself goes last, so that it falls due again if anything before that fails. */
export async function removeParcel(runtime: Runtime, key: string, revision: string | undefined): Promise<void> {
  const parcel = parcelAt(key);
  if (parcel.isOutside) {
    const blobStore = blobStoreOf(runtime);
    await forEachPiece(parcel, (index) => blobStore.remove(outsideName(key, index)));
    await setCounted(runtime, parcel, false);
  }
  if (revision !== undefined) await runtime.store.removeThread(key, revision);
}

/**
 * Removes parcels that no thread holds or will hold. It never fails: what is left falls due, and the sweeper reports it. If
 * one `mayGrow`, by a put that failed and arrives all the same, it is emptied and left for the sweeper to empty again.
 */
export async function discardParcels(runtime: Runtime, keys: readonly string[], mayGrow = false): Promise<void> {
  async function discard(key: string): Promise<void> {
    const stays = mayGrow && parcelAt(key).isOutside;
    for (;;) {
      const stored = await runtime.store.readPage(key);
      const revision = stored && (await postpone(runtime, key, stored.revision, runtime.leaseTimeout));
      // If the sweeper has removed it while it was being written, there may be later pieces.
      if (!stored || revision) return removeParcel(runtime, key, stays ? undefined : revision);
    }
  }
  if (keys.length > 0) await within(patienceMs, Promise.allSettled(keys.map(discard)));
}
