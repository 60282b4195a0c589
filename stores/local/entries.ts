import type { BlobRef } from './medium.js';
import { Tables, type ThreadUpdate } from './tables.js';

/** The stored format of the file and session stores. A batch is a JSON array of these. */
export type Entry =
  | ({ type: 'thread'; key: string; dueAt: number; blobs?: [string, BlobRef | null][] } & ThreadUpdate<BlobRef>)
  | { type: 'remove'; key: string }
  | { type: 'records'; space: string; revision: string; writes: [name: string, base64: string | null][] }
  /** Logged before the blobs are written, so that a crash before their commit cannot leave them there for ever. */
  | { type: 'loose'; blobs: BlobRef[] };

const SNAPSHOT_BATCH_LENGTH = 256 * 1024;

/** What a log's entries add up to. */
export class LogState {
  readonly tables = new Tables<BlobRef>();
  /** Blobs that may be on the medium and belong to no thread. */
  readonly loose = new Map<string, BlobRef>();

  applyBatch(batch: string): void {
    for (const entry of JSON.parse(batch) as Entry[]) this.apply(entry);
  }

  apply(entry: Entry): void {
    switch (entry.type) {
      case 'thread':
        for (const [name, blob] of entry.blobs ?? []) {
          this.#release(this.tables.blob(entry.key, name));
          if (blob) this.loose.delete(blob.id);
        }
        return this.tables.updateThread(entry.key, entry, entry.dueAt);
      case 'remove':
        this.tables.threads.get(entry.key)?.blobs?.forEach((blob) => this.#release(blob));
        return this.tables.removeThread(entry.key);
      case 'records':
        return this.tables.writeRecords(
          entry.space,
          entry.revision,
          entry.writes.map(([name, value]) => [name, value === null ? null : Buffer.from(value, 'base64')]),
        );
      case 'loose':
        return entry.blobs.forEach((blob) => this.#release(blob));
    }
  }

  /** The batches of the shortest log that gives this state. */
  *snapshot(): Generator<string> {
    let batch = '';
    for (const entry of this.#entries()) {
      batch += (batch && ',') + JSON.stringify(entry);
      if (batch.length < SNAPSHOT_BATCH_LENGTH) continue;
      yield `[${batch}]`;
      batch = '';
    }
    if (batch) yield `[${batch}]`;
  }

  *#entries(): Generator<Entry> {
    for (const { key, dueAt, revision, head, page, epoch, journal, blobs } of this.tables.threads.values()) {
      yield { type: 'thread', key, dueAt, revision, head, page, epoch, append: journal, blobs: blobs && [...blobs] };
    }
    for (const [space, records] of this.tables.spaces) {
      for (const [name, { revision, value }] of records) {
        yield { type: 'records', space, revision, writes: [[name, value.toString('base64')]] };
      }
    }
    if (this.loose.size > 0) yield { type: 'loose', blobs: [...this.loose.values()] };
  }

  #release(blob: BlobRef | undefined): void {
    if (blob) this.loose.set(blob.id, blob);
  }
}
