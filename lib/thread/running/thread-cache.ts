import { LRUCache } from 'lru-cache';
import type { LiveThread } from './live-thread.js';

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

  /** For looking at. Whoever wants to run it must `take` it. */
  peek(key: string): LiveThread | undefined {
    return this.#threads?.peek(key);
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
