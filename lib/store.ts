import { StoreException } from './exceptions.js';
import { randomToken } from './tokens.js';

export const STORE_VERSION = 1;

/**
 * Where threads and services keep what outlives a request. A store never looks inside a value.
 *
 * Every write is a compare-and-set on a revision, which is a random token that the writer chooses. Leases, timeouts
 * and exactly-once effects are all built on that, so a store needs no notion of them.
 *
 * Absence is `undefined`. A store that cannot answer rejects with a `StoreException`; it never reports absence
 * instead. A commit that rejected may still have been applied.
 */
export interface Store {
  /** The version of this interface that the store implements. */
  readonly version: typeof STORE_VERSION;

  /** What a GET needs, read atomically. */
  readPage(key: string): Promise<StoredPage | undefined>;

  /**
   * What resuming needs, read atomically. If `known.epoch` is the thread's epoch, the first `known.length` journal
   * entries are left out.
   */
  readThread(key: string, known?: { epoch: number; length: number }): Promise<StoredThread | undefined>;

  /**
   * Applies the whole change if the thread is at revision `change.expected`, and nothing otherwise. If the thread is
   * already at `change.revision`, this is a resend: nothing is applied, and the result is true.
   */
  commitThread(key: string, change: ThreadChange): Promise<boolean>;

  /** Removes the thread with its journal and blobs, if it is at that revision. True if it is now absent. */
  removeThread(key: string, expected: string): Promise<boolean>;

  readBlob(key: string, name: string): Promise<Buffer | undefined>;

  /** The size of all threads' blobs together. */
  blobBytes(): Promise<number>;

  /**
   * Up to `limit` threads that are due by the store's clock, or will be within `aheadMs`, each with the revision at
   * which it was due. The cost does not grow with the threads that are not due.
   */
  dueThreads(limit: number, aheadMs: number): Promise<DueThread[]>;

  /** Every thread's key, for operators' tools. */
  threadKeys(): AsyncIterable<string>;

  /** The named records of one space, read atomically. Records never expire. */
  readRecords(space: string, names: readonly string[]): Promise<(StoredRecord | undefined)[]>;

  /** Each name once. A record that is written or removed meanwhile may or may not be among them. */
  recordNames(space: string): Promise<string[]>;

  /**
   * Applies all the writes if every expectation holds, and nothing otherwise. A store whose client may resend a commit
   * must apply it once and answer true, even if other commits came between.
   */
  commitRecords(space: string, change: RecordsChange): Promise<boolean>;

  /**
   * The clock by which threads fall due, in milliseconds since 1970. Without it, nodes judge whether an answer is late by their
   * own clocks, which must then agree.
   */
  time?(): Promise<number>;

  /** Releases what the store itself opened. A client that the caller passed in stays open. */
  close(): Promise<void>;
}

/** The store's `time`, unless that is plainly something else: a store may be older than that part of the interface. */
export function clockOf(store: Pick<Store, 'time'>): Store['time'] {
  return typeof store.time === 'function' && store.time.length === 0 ? store.time.bind(store) : undefined;
}

export interface StoredPage {
  revision: string;
  head: string;
  /** Empty until a commit sets it. */
  page: string;
}

export interface StoredThread {
  revision: string;
  head: string;
  /** 0 at first, and one more after each commit with `truncate`. */
  epoch: number;
  /** The position in the journal of `entries[0]`. */
  offset: number;
  entries: string[];
}

/** What is left out stays as it is. */
export interface ThreadChange {
  /** `undefined` creates the thread. */
  expected: string | undefined;
  revision: string;
  /** When the thread next needs a node's attention, from now by the store's clock. Being due removes nothing. */
  dueInMs: number;
  head?: string;
  page?: string;
  /** Keeps only this many journal entries, before `append`, and begins a new epoch. */
  truncate?: number;
  append?: readonly string[];
  /** `null` removes a blob. */
  blobs?: ReadonlyMap<string, Buffer | null>;
  /** A full store has refused this change, and needs it to get room again. */
  evenIfFull?: boolean;
}

export interface DueThread {
  key: string;
  revision: string;
}

export interface StoredRecord {
  revision: string;
  value: Buffer;
}

export interface RecordsChange {
  /** The revision that each of these records must have; `undefined` means that it must be absent. */
  expected: ReadonlyMap<string, string | undefined>;
  /** The revision that every written record gets. */
  revision: string;
  /** `null` removes a record. */
  writes: ReadonlyMap<string, Buffer | null>;
  /** As in a `ThreadChange`. */
  evenIfFull?: boolean;
}

/** A write was refused for lack of room, and nothing of it was applied. */
export class StoreFull extends StoreException {}

/** For a commit that a thread needs in order to end: only threads that end give a full store room again. */
export async function insist<Change extends { evenIfFull?: boolean }>(
  commit: (change: Change) => Promise<boolean>,
  change: Change,
  onFull: (error: StoreFull) => void,
): Promise<boolean> {
  try {
    return await commit(change);
  } catch (error) {
    if (!(error instanceof StoreFull)) throw error;
    onFull(error);
    return commit({ ...change, evenIfFull: true });
  }
}

/** Writes records whatever their revisions are. */
export async function overwriteRecords(
  store: Store,
  space: string,
  writes: RecordsChange['writes'],
  options?: Pick<RecordsChange, 'evenIfFull'>,
): Promise<void> {
  await store.commitRecords(space, { expected: new Map(), revision: randomToken(), writes, ...options });
}
