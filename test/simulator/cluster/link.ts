import { StoreException, type BlobStore, type Store } from 'jwig';
import { StoreFull } from '../../../lib/store.js';
import { isParcelKey } from '../../../lib/uploads/parcel-keys.js';
import type { World } from '../world.js';
import type { Sending } from './database.js';
import type { Node } from './node.js';

/** What becomes of one call. With no field set, it is answered at once. */
export interface Fate {
  /** The connection is refused, and the caller knows at once. */
  isRefused?: boolean;
  losesRequest?: boolean;
  losesReply?: boolean;
  requestDelayMs?: number;
  replyDelayMs?: number;
  /** The client sends it again after this long, and hears only the second reply. */
  resendsAfterMs?: number;
}

/** A fault in the network. It is asked about every call. */
export type Interference = (node: Node, isWrite: boolean) => Fate | undefined;

/** How long the client waits for a reply that never comes, as the Redis store does. */
const patienceMs = 2000;
const untroubled: Fate = {};

/** One node's way to the database, and to the blob store. */
export function linkTo(world: World, node: Node): { store: Store; blobStore?: BlobStore } {
  const { database, scheduler, random } = world;
  const latency = () => random.between(0.2, world.settings.latencyMs);

  function fateOf(isWrite: boolean): Fate {
    for (const interfere of world.interferences) {
      const fate = interfere(node, isWrite);
      if (fate) return fate;
    }
    return untroubled;
  }

  function call<T>(serve: (sending: Sending) => T, isWrite = false): Promise<T> {
    const sending = { node, sentAt: world.now };
    const fate = fateOf(isWrite);
    return new Promise((resolve, reject) => {
      const fail = () => reject(new StoreException('The simulated store did not answer.'));
      const arrive = (isHeard: boolean) => {
        let reply;
        try {
          const value = serve(sending);
          reply = () => resolve(value);
        } catch (error) {
          if (!(error instanceof StoreFull)) throw error;
          reply = () => reject(error);
        }
        if (isHeard) scheduler.after(latency() + (fate.replyDelayMs ?? 0), node, reply);
      };
      if (fate.isRefused) return void scheduler.after(latency(), node, fail);
      if (fate.losesRequest || fate.losesReply) scheduler.after(patienceMs, node, fail);
      if (fate.losesRequest) return;
      const delay = latency() + (fate.requestDelayMs ?? 0);
      scheduler.after(delay, undefined, () => arrive(!fate.losesReply && !fate.resendsAfterMs));
      if (fate.resendsAfterMs) scheduler.after(delay + fate.resendsAfterMs, undefined, () => arrive(true));
    });
  }

  function write<T>(change: { evenIfFull?: boolean }, serve: (sending: Sending) => T): Promise<T> {
    return call((sending) => {
      if (database.isFull) world.emit('writeWhileFull', { node, change });
      if (database.isFull && !change.evenIfFull) throw new StoreFull('The simulated store is full.');
      return serve(sending);
    }, true);
  }

  let hasReadTime = false;
  async function time(): Promise<number> {
    const sentAt = world.now;
    const reading = await call(() => database.time());
    if (!hasReadTime) world.emit('firstClockReading', { tookMs: world.now - sentAt });
    hasReadTime = true;
    return reading;
  }

  const blobStore: BlobStore = {
    put: (name, bytes) => call(() => database.putOutside(name, bytes), true),
    get: (name) => call(() => database.outside.get(name)),
    remove: (name) => call(() => database.outside.delete(name), true),
  };
  const store: Store = {
    version: 1,
    ...(world.settings.storeTellsTime && { time }),
    readPage: (key) => call(() => database.readPage(key)),
    readThread: (key, known) => call(() => database.readThread(key, known)),
    async commitThread(key, given) {
      // What is on the wire cannot change, whatever the engine does with its object later.
      const change = { ...given, append: given.append?.slice(), blobs: given.blobs && new Map(given.blobs) };
      const commit = await write(change, (sending) => database.commitThread(key, change, sending));
      if (commit) commit.isAcknowledged = true;
      if (!isParcelKey(key)) world.emit(commit ? 'acknowledgement' : 'refusal', { node, key, change, commit });
      return commit !== undefined;
    },
    removeThread: (key, expected) => call((sending) => database.removeThread(key, expected, sending), true),
    readBlob: (key, name) => call(() => database.readBlob(key, name)),
    blobBytes: () => call(() => database.blobBytes()),
    dueThreads: (limit, aheadMs) => call(() => database.dueThreads(limit, aheadMs)),
    async *threadKeys() {
      yield* await call(() => [...database.threads.keys()]);
    },
    readRecords: (space, [...names]) => call(() => database.readRecords(space, names)),
    recordNames: (space) => call(() => database.recordNames(space)),
    commitRecords(space, given) {
      const change = { ...given, expected: new Map(given.expected), writes: new Map(given.writes) };
      return write(change, (sending) => database.commitRecords(space, change, sending));
    },
    close: async () => {},
  };
  return { store, blobStore: world.settings.hasBlobStore ? blobStore : undefined };
}
