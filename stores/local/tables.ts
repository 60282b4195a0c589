import type { DueThread, RecordsChange, StoredPage, StoredRecord, StoredThread } from '../../lib/store.js';
import { DueQueue, type Scheduled } from './due-queue.js';

interface Sized {
  readonly length: number;
}

interface ThreadRow<Blob> extends Scheduled {
  key: string;
  revision: string;
  head: string;
  page: string;
  epoch: number;
  journal: string[];
  blobs: Map<string, Blob> | undefined;
}

export interface ThreadUpdate<Blob> {
  revision: string;
  head?: string;
  page?: string;
  truncate?: number;
  /** Only a snapshot sets the epoch outright. */
  epoch?: number;
  append?: readonly string[];
  blobs?: Iterable<readonly [string, Blob | null]>;
}

/** A store's content in this process's memory. `Blob` is a blob's bytes, or a note of where they are. */
export class Tables<Blob extends Sized> {
  readonly threads = new Map<string, ThreadRow<Blob>>();
  readonly spaces = new Map<string, Map<string, StoredRecord>>();
  readonly #due = new DueQueue<ThreadRow<Blob>>();
  blobBytes = 0;

  revisionOf(key: string): string | undefined {
    return this.threads.get(key)?.revision;
  }

  readPage(key: string): StoredPage | undefined {
    const row = this.threads.get(key);
    return row && { revision: row.revision, head: row.head, page: row.page };
  }

  readThread(key: string, known?: { epoch: number; length: number }): StoredThread | undefined {
    const row = this.threads.get(key);
    if (!row) return undefined;
    const offset = known?.epoch === row.epoch ? Math.min(known.length, row.journal.length) : 0;
    return { revision: row.revision, head: row.head, epoch: row.epoch, offset, entries: row.journal.slice(offset) };
  }

  blob(key: string, name: string): Blob | undefined {
    return this.threads.get(key)?.blobs?.get(name);
  }

  dueThreads(limit: number, aheadMs: number): DueThread[] {
    return this.#due.dueBy(Date.now() + aheadMs, limit).map(({ key, revision }) => ({ key, revision }));
  }

  updateThread(key: string, update: ThreadUpdate<Blob>, dueAt: number): void {
    let row = this.threads.get(key);
    if (!row) {
      row = { key, revision: '', head: '', page: '', epoch: 0, journal: [], blobs: undefined, dueAt, position: -1 };
      this.threads.set(key, row);
    }
    row.revision = update.revision;
    row.head = update.head ?? row.head;
    row.page = update.page ?? row.page;
    row.epoch = update.epoch ?? row.epoch;
    if (update.truncate !== undefined) {
      row.journal.length = Math.min(update.truncate, row.journal.length);
      row.epoch++;
    }
    for (const entry of update.append ?? []) row.journal.push(entry);
    for (const [name, blob] of update.blobs ?? []) {
      row.blobs ??= new Map();
      this.blobBytes += (blob?.length ?? 0) - (row.blobs.get(name)?.length ?? 0);
      if (blob) row.blobs.set(name, blob);
      else row.blobs.delete(name);
    }
    this.#due.schedule(row, dueAt);
  }

  removeThread(key: string): void {
    const row = this.threads.get(key);
    if (!row) return;
    for (const blob of row.blobs?.values() ?? []) this.blobBytes -= blob.length;
    this.#due.remove(row);
    this.threads.delete(key);
  }

  readRecords(space: string, names: readonly string[]): (StoredRecord | undefined)[] {
    const records = this.spaces.get(space);
    return names.map((name) => {
      const record = records?.get(name);
      return record && { revision: record.revision, value: Buffer.from(record.value) };
    });
  }

  recordNames(space: string): string[] {
    return [...(this.spaces.get(space)?.keys() ?? [])];
  }

  recordsMatch(space: string, expected: RecordsChange['expected']): boolean {
    const records = this.spaces.get(space);
    return [...expected].every(([name, revision]) => records?.get(name)?.revision === revision);
  }

  writeRecords(space: string, revision: string, writes: Iterable<readonly [string, Buffer | null]>): void {
    const records = this.spaces.get(space) ?? new Map<string, StoredRecord>();
    for (const [name, value] of writes) {
      if (value) records.set(name, { revision, value });
      else records.delete(name);
    }
    if (records.size > 0) this.spaces.set(space, records);
    else this.spaces.delete(space);
  }
}
