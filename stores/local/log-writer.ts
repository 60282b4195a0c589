import type { Entry, LogState } from './entries.js';
import type { Medium } from './medium.js';

const MAX_BATCH_LENGTH = 256 * 1024;
const MIN_GROWTH_BEFORE_REWRITE = 1024 * 1024;
/** Bounds how long a quiet store keeps what has been removed or overwritten. */
const REWRITE_AFTER_MS = 10 * 60 * 1000;

interface Job {
  subject: string;
  decide: () => Entry | boolean;
  resolve: (applied: boolean) => void;
  reject: (error: unknown) => void;
}

/** The only writer of a log and its state. Commits that wait together share one append, and show only after it. */
export class LogWriter {
  /** Loose blobs whose commit is still to come. */
  readonly staged = new Set<string>();
  readonly #medium: Medium;
  readonly #state: LogState;
  #queue: Job[] = [];
  #working: Promise<void> | undefined;
  #rewriteWanted = false;
  #snapshotLength = 0;
  #growth = 0;
  #rewriteTimer: NodeJS.Timeout | undefined;

  constructor(medium: Medium, state: LogState) {
    this.#medium = medium;
    this.#state = state;
  }

  /** Starting from a fresh log means that nothing is ever appended to a torn write. */
  async start(): Promise<void> {
    // On a full medium, dropping them makes room for the next attempt.
    await this.#rewrite().finally(() => this.#dropLooseBlobs());
    this.#medium.onWiped = this.#requestRewrite;
  }

  /** `decide` runs when every earlier entry about `subject` is in the state, and gives an entry or the answer. */
  commit(subject: string, decide: Job['decide']): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ subject, decide, resolve, reject });
      this.#working ??= this.#work();
    });
  }

  async stop(): Promise<void> {
    this.#medium.onWiped = undefined;
    while (this.#working) await this.#working;
    clearTimeout(this.#rewriteTimer);
  }

  readonly #requestRewrite = (): void => {
    this.#rewriteWanted = true;
    this.#working ??= this.#work();
  };

  async #work(): Promise<void> {
    do {
      await Promise.resolve();
      try {
        if (this.#rewriteWanted) await this.#rewrite();
        await this.#appendBatch();
        await this.#dropLooseBlobs();
        if (this.#growth > this.#snapshotLength + MIN_GROWTH_BEFORE_REWRITE) await this.#rewrite();
      } catch (error) {
        // The log may now hold what the state lacks.
        this.#rewriteWanted = true;
        for (const job of this.#queue.splice(0)) job.reject(error);
        break;
      }
    } while (this.#queue.length > 0 || this.#rewriteWanted);
    this.#working = undefined;
  }

  async #appendBatch(): Promise<void> {
    const accepted = new Map<string, { job: Job; entry: Entry }>();
    let batch = '';
    this.#queue = this.#queue.filter((job) => {
      if (accepted.has(job.subject) || batch.length > MAX_BATCH_LENGTH) return true;
      const entry = job.decide();
      if (typeof entry === 'boolean') job.resolve(entry);
      else {
        batch += (batch && ',') + JSON.stringify(entry);
        accepted.set(job.subject, { job, entry });
      }
      return false;
    });
    if (!batch) return;

    try {
      await this.#medium.append(`[${batch}]`);
    } catch (error) {
      for (const { job } of accepted.values()) job.reject(error);
      throw error;
    }
    for (const { job, entry } of accepted.values()) {
      this.#state.apply(entry);
      job.resolve(true);
    }
    this.#growth += batch.length;
    this.#rewriteTimer ??= setTimeout(this.#requestRewrite, REWRITE_AFTER_MS).unref();
  }

  async #rewrite(): Promise<void> {
    clearTimeout(this.#rewriteTimer);
    this.#rewriteTimer = undefined;
    this.#rewriteWanted = false;
    this.#growth = this.#snapshotLength = 0;
    await this.#medium.rewrite(this.#measured(this.#state.snapshot()));
  }

  *#measured(batches: Iterable<string>): Generator<string> {
    for (const batch of batches) {
      this.#snapshotLength += batch.length;
      yield batch;
    }
  }

  async #dropLooseBlobs(): Promise<void> {
    for (const blob of this.#state.loose.values()) {
      if (this.staged.has(blob.id)) continue;
      try {
        await this.#medium.dropBlob(blob);
        this.#state.loose.delete(blob.id);
      } catch {
        // It stays loose, and the next commit tries again.
      }
    }
  }
}
