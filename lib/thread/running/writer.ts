import { setTimeout as sleep } from 'node:timers/promises';
import { JwigException, StoreException } from '../../exceptions.js';
import type { Runtime } from '../../runtime.js';
import type { ThreadChange } from '../../store.js';
import { randomToken } from '../../tokens.js';
import type { Head } from '../state/head.js';
import type { Entry } from '../replay/journal.js';
import type { LiveThread } from './live-thread.js';

/** Another node, or another request, changed the thread first. */
export class Displaced extends JwigException {
  constructor() {
    super('This node no longer owns the thread.');
  }
}

type Change = Omit<ThreadChange, 'expected' | 'revision'>;

const resendDelayMs = 200;

/**
 * Gathers one run's changes to a thread and commits them, each against the revision of the one before. That is the
 * whole lease: a thread that is running falls due unless its owner commits again, and whoever commits first owns it.
 */
export class ThreadWriter {
  /** Whether a commit of this run stands. */
  owned = false;
  /** Set once this run may write no more. */
  lost: Displaced | undefined;
  onLost: (() => void) | undefined;

  #savedLength: number;
  #savedHead = '';
  #unsaved: string[] = [];
  #truncate: number | undefined;
  #blobs: Map<string, Buffer | null> | undefined;
  #afterCommit: (() => void)[] = [];
  #queue: Promise<void> | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly thread: LiveThread,
  ) {
    this.#savedLength = thread.execution.entries.length;
  }

  append(entry: Entry): void {
    const text = JSON.stringify(entry);
    this.#unsaved.push(text);
    this.thread.journalBytes += Buffer.byteLength(text);
  }

  /** Cuts the journal down to `kept`, its first entries. */
  truncate(kept: readonly Entry[]): void {
    if (kept.length < this.#savedLength) this.#truncate = this.#savedLength = kept.length;
    this.#unsaved.length = kept.length - this.#savedLength;
    this.thread.journalBytes = kept.reduce((sum, entry) => sum + Buffer.byteLength(JSON.stringify(entry)), 0);
  }

  setBlob(name: string, bytes: Buffer | null): void {
    (this.#blobs ??= new Map()).set(name, bytes);
  }

  /** A blob as it will be after the next commit. */
  async readBlob(name: string): Promise<Buffer | undefined> {
    if (this.#blobs?.has(name)) return this.#blobs.get(name) ?? undefined;
    return this.persist(() => this.runtime.store.readBlob(this.thread.key, name));
  }

  /**
   * An owner repeats a call until the store answers, since it may hold a step's outcome. Before its first commit a run
   * holds nothing, and its visitor had better hear of the fault.
   */
  async persist<T>(call: () => Promise<T>): Promise<T> {
    for (;;) {
      if (this.lost) throw this.lost;
      try {
        return await call();
      } catch (error) {
        if (!this.owned || !(error instanceof StoreException)) throw error;
        await sleep(resendDelayMs, undefined, { ref: false });
      }
    }
  }

  afterCommit(action: () => void): void {
    this.#afterCommit.push(action);
  }

  /** For a thread that ends before it was ever stored. */
  skipCommit(): void {
    for (const action of this.#afterCommit.splice(0)) action();
  }

  /** Commits the head and all that was gathered. */
  async commit(dueInSeconds: number, page?: string): Promise<void> {
    const actions = this.#afterCommit;
    const change: Change = {
      dueInMs: this.#dueInMs(dueInSeconds),
      head: (this.#savedHead = JSON.stringify(this.thread.head)),
      page,
      truncate: this.#truncate,
      append: this.#unsaved,
      blobs: this.#blobs,
    };
    this.#savedLength += this.#unsaved.length;
    this.#unsaved = [];
    this.#afterCommit = [];
    this.#truncate = this.#blobs = undefined;
    await this.#enqueue(change);
    for (const action of actions) action();
  }

  /** Changes an owned thread in the middle of an operation, and leaves what was gathered for the next commit. */
  amend(dueInSeconds: number, edit?: (head: Head) => void, blobs?: ReadonlyMap<string, Buffer | null>): Promise<void> {
    const change: Change = { dueInMs: this.#dueInMs(dueInSeconds), blobs };
    if (edit) {
      const saved = JSON.parse(this.#savedHead) as Head;
      edit(saved);
      edit(this.thread.head);
      change.head = this.#savedHead = JSON.stringify(saved);
    }
    return this.#enqueue(change);
  }

  lose(): Displaced {
    this.lost ??= new Displaced();
    this.onLost?.();
    return this.lost;
  }

  #dueInMs(seconds: number): number {
    return Math.ceil(seconds * 1000) + this.runtime.clockOffsetMs;
  }

  #enqueue(change: Change): Promise<void> {
    return (this.#queue = this.#queue ? this.#queue.then(() => this.#send(change)) : this.#send(change));
  }

  async #send(change: Change): Promise<void> {
    const { thread } = this;
    // A commit that timed out may have been applied, so the one sent again has the same revision.
    const commit = Object.assign(change, { expected: thread.revision, revision: randomToken(9) });
    if (!(await this.persist(() => this.runtime.store.commitThread(thread.key, commit)))) throw this.lose();
    this.owned = true;
    thread.revision = commit.revision;
    if (commit.truncate !== undefined) thread.epoch++;
  }
}
