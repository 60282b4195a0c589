import { LRUCache } from 'lru-cache';
import type { ThreadType } from '../../service/binding.js';
import type { StoredThread } from '../../store.js';
import { digest } from '../../tokens.js';
import { Execution, Mismatch } from '../replay/execution.js';
import type { Head } from '../state/head.js';
import { parseEntry } from '../replay/journal.js';

/** A thread as this node last saw it in the store. Whoever holds one has it alone. */
export interface LiveThread {
  readonly key: string;
  readonly execution: Execution;
  head: Head;
  /** Absent until its first commit. */
  revision: string | undefined;
  epoch: number;
  journalBytes: number;
}

/** The store never sees a session id, so neither a dump nor an operator's listing gives a session URL away. */
export function threadKeyOf(id: string): string {
  return digest(id);
}

/** Joins what the store gave to what this node had. Nothing is replayed yet. */
export function liveThreadFrom(
  type: ThreadType,
  key: string,
  stored: StoredThread,
  head: Head,
  cached?: LiveThread,
): LiveThread {
  const known = stored.offset > 0 ? cached : undefined;
  const execution = known?.execution ?? new Execution(type, key, []);
  let journalBytes = known?.journalBytes ?? 0;
  for (const text of stored.entries) {
    execution.entries.push(parseEntry(text));
    journalBytes += Buffer.byteLength(text);
  }
  return { key, execution, head, revision: stored.revision, epoch: stored.epoch, journalBytes };
}

/** Brings the generator up to date, running no effect. Throws a `Mismatch` if this code is not the thread's. */
export async function replay({ execution, head }: LiveThread): Promise<void> {
  const { type } = execution;
  if (head.version !== type.version) {
    throw new Mismatch(
      `${type.service.name}.${type.name} has static version ${type.version ?? '0.0'} (service.thread), ` +
        `but this thread was started under ${head.version ?? '0.0'}.`,
    );
  }
  await execution.catchUp();
  execution.expect(head.op);
}

// Measured: a waiting generator with its host, and parsed entries against their JSON.
const bytesPerThread = 4096;
const bytesPerJournalByte = 3;

/** Waiting threads whose generators are still alive. Losing one costs a replay and nothing else. */
export class ThreadCache {
  readonly #threads: LRUCache<string, LiveThread> | undefined;

  constructor(maxBytes: number) {
    if (maxBytes >= 1)
      this.#threads = new LRUCache({ maxSize: Math.min(Math.floor(maxBytes), Number.MAX_SAFE_INTEGER) });
  }

  take(key: string): LiveThread | undefined {
    const thread = this.#threads?.get(key);
    if (thread) this.#threads!.delete(key);
    return thread;
  }

  put(thread: LiveThread, pageLength: number): void {
    const { uploads } = thread.execution;
    uploads.release();
    // Text takes up to two bytes a character, and the pending document holds about what its page does.
    const size = bytesPerThread + bytesPerJournalByte * thread.journalBytes + 2 * (uploads.receivedBytes + pageLength);
    this.#threads?.set(thread.key, thread, { size });
  }

  clear(): void {
    this.#threads?.clear();
  }
}
