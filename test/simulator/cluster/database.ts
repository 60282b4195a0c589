import type { RecordsChange, StoredRecord, ThreadChange } from 'jwig';
import { isParcelKey } from '../../../lib/uploads/parcel-keys.js';
import { epochMs } from '../machine/globals.js';
import type { World } from '../world.js';
import type { Node } from './node.js';

/** One call's origin. What a fault plants in the store has no node. */
export interface Sending {
  node: Node | undefined;
  sentAt: number;
}

export interface Write extends Sending {
  at: number;
  /** When a failover took it back. */
  lostAt?: number;
}

/** A thread as one commit left it. */
export interface Commit extends Write {
  key: string;
  change: ThreadChange;
  previous: Commit | undefined;
  head: string;
  page: string;
  epoch: number;
  entries: readonly string[];
  blobs: ReadonlyMap<string, Buffer>;
  dueAt: number;
  /** Its node has heard that it was applied. */
  isAcknowledged?: boolean;
}

/** The store's server. It keeps the way back from every write, so that a failover can lose the latest. */
export class Database {
  readonly threads = new Map<string, Commit>();
  readonly records = new Map<string, Map<string, StoredRecord>>();
  /** The blob store, which no failover touches. */
  readonly outside = new Map<string, Buffer>();
  /** The parcels of which a piece has arrived after they were collected. */
  readonly overtaken = new Set<string>();
  isFull = false;
  failedOverAt = -Infinity;
  readonly #world: World;
  readonly #log: { write: Write; undo: () => void }[] = [];
  readonly #appliedRecordChanges = new Set<string>();

  constructor(world: World) {
    this.#world = world;
  }

  time(): number {
    return Math.floor(epochMs + this.#world.now);
  }

  readPage(key: string) {
    const row = this.threads.get(key);
    return row && { revision: row.change.revision, head: row.head, page: row.page };
  }

  readThread(key: string, known?: { epoch: number; length: number }) {
    const row = this.threads.get(key);
    if (!row) return undefined;
    const { head, epoch, entries } = row;
    const offset = known?.epoch === epoch ? Math.min(known.length, entries.length) : 0;
    return { revision: row.change.revision, head, epoch, offset, entries: entries.slice(offset) };
  }

  /** Gives the commit that stands for the change, or nothing if it is refused. */
  commitThread(key: string, change: ThreadChange, sending: Sending): Commit | undefined {
    const previous = this.threads.get(key);
    if (previous?.change.revision === change.revision) return previous;
    if (previous?.change.revision !== change.expected) return undefined;
    const { now } = this.#world;
    const commit: Commit = {
      node: sending.node,
      sentAt: sending.sentAt,
      at: now,
      lostAt: undefined,
      key,
      change,
      previous,
      head: change.head ?? previous?.head ?? '',
      page: change.page ?? previous?.page ?? '',
      epoch: (previous?.epoch ?? 0) + (change.truncate === undefined ? 0 : 1),
      entries: (previous?.entries ?? []).slice(0, change.truncate).concat(change.append ?? []),
      blobs: withWrites(previous?.blobs ?? new Map(), change.blobs),
      dueAt: now + change.dueInMs,
    };
    this.threads.set(key, commit);
    this.#log.push({ write: commit, undo: () => setOrDelete(this.threads, key, previous) });
    this.#world.emit(isParcelKey(key) ? 'parcelCommit' : 'commit', commit);
    return commit;
  }

  removeThread(key: string, expected: string, sending: Sending): boolean {
    const last = this.threads.get(key);
    if (last?.change.revision !== expected) return !last;
    const removal = { ...sending, at: this.#world.now, key, last };
    this.threads.delete(key);
    this.#log.push({ write: removal, undo: () => this.threads.set(key, last) });
    if (!isParcelKey(key)) this.#world.emit('removal', removal);
    return true;
  }

  readBlob(key: string, name: string): Buffer | undefined {
    const blob = this.threads.get(key)?.blobs.get(name);
    return blob && Buffer.from(blob);
  }

  putOutside(name: string, bytes: Buffer): void {
    const [parcel] = name.split('.');
    if (!this.threads.has(parcel)) this.overtaken.add(parcel);
    this.outside.set(name, bytes);
  }

  blobBytes(): number {
    let bytes = 0;
    for (const { blobs } of this.threads.values()) for (const blob of blobs.values()) bytes += blob.length;
    return bytes;
  }

  dueThreads(limit: number, aheadMs: number) {
    const due = [];
    for (const row of this.threads.values()) if (row.dueAt <= this.#world.now + aheadMs) due.push(row);
    due.sort((a, b) => a.dueAt - b.dueAt);
    return due.slice(0, limit).map(({ key, change }) => ({ key, revision: change.revision }));
  }

  readRecords(space: string, names: readonly string[]) {
    return names.map((name) => this.records.get(space)?.get(name));
  }

  recordNames(space: string): string[] {
    return [...(this.records.get(space)?.keys() ?? [])];
  }

  commitRecords(space: string, { expected, revision, writes }: RecordsChange, sending: Sending): boolean {
    if (this.#appliedRecordChanges.has(revision)) return true;
    const before = this.records.get(space) ?? new Map<string, StoredRecord>();
    for (const [name, wanted] of expected) if (before.get(name)?.revision !== wanted) return false;
    const written = new Map([...writes].map(([name, value]) => [name, value && { revision, value }]));
    this.records.set(space, withWrites(before, written));
    this.#appliedRecordChanges.add(revision);
    const write = { ...sending, at: this.#world.now, space, before, writes };
    const undo = () => {
      this.records.set(space, before);
      this.#appliedRecordChanges.delete(revision);
    };
    this.#log.push({ write, undo });
    this.#world.emit('recordsWritten', write);
    return true;
  }

  /** Takes back every write since `time`, and gives their number. */
  loseSince(time: number): number {
    this.failedOverAt = this.#world.now;
    let count = 0;
    for (; this.#log.at(-1)?.write.at >= time; count++) {
      const { write, undo } = this.#log.pop();
      write.lostAt = this.#world.now;
      undo();
    }
    return count;
  }
}

function withWrites<T>(map: ReadonlyMap<string, T>, writes: ReadonlyMap<string, T | null> | undefined) {
  if (!writes) return map;
  const changed = new Map(map);
  for (const [name, value] of writes) setOrDelete(changed, name, value);
  return changed;
}

function setOrDelete<T>(map: Map<string, T>, key: string, value: T | null | undefined): void {
  if (value) map.set(key, value);
  else map.delete(key);
}
