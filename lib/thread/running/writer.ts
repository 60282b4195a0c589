import { setTimeout as sleep } from 'node:timers/promises';
import * as transitions from '../state/transitions.js';
import { JwigException, StoreException } from '../../exceptions.js';
import { dueInMs, type Runtime } from '../../runtime.js';
import { insist, type ThreadChange } from '../../store.js';
import { randomToken } from '../../tokens.js';
import type { Shipment } from '../../uploads/shipment.js';
import type { Entry } from '../replay/journal.js';
import type { Head } from '../state/head.js';
import { headText } from '../state/stored-head.js';
import { deliver, discardDropped, parcelsOf } from './held-parcels.js';
import { historyAfter, type LiveThread } from './live-thread.js';
import { addToList, removeFromList } from './owner-lists.js';
import { trace } from './trace.js';

/** Another node, or another request, changed the thread first. */
export class Displaced extends JwigException {
  constructor() {
    super('This node no longer owns the thread.');
  }
}

export function unlessDisplaced(error: unknown): undefined {
  if (error instanceof Displaced) return undefined;
  throw error;
}

type Change = Omit<ThreadChange, 'expected' | 'revision'>;

interface Relisting {
  before: () => Promise<void>;
  after: () => void;
}

const resendDelayMs = 200;

/** Gathers one run's changes to a thread and commits them, each against the revision of the one before. */
export class ThreadWriter {
  /** Whether a commit of this run stands. */
  owned = false;
  /** Set once this run may write no more. */
  lost: Displaced | undefined;
  onLost: (() => void) | undefined;
  /** When the latest commit that stands was first sent, by `performance.now()`. */
  sentAt = -Infinity;
  /** Whether it was sent again. The store's "yes" may then speak of a moment long past. */
  wasResent = false;

  #savedLength: number;
  #savedHead: Head;
  #unsaved: string[] = [];
  #truncate: number | undefined;
  #blobs: Map<string, () => Buffer | null> | undefined;
  #shipments: Shipment[] | undefined;
  #afterCommit: (() => void)[] = [];
  #queue: Promise<void> | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly thread: LiveThread,
    /** Whether the run is for a thread that has fallen due, which a full store must let through. */
    private readonly isDue: boolean,
  ) {
    this.#savedHead = thread.head;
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

  /** `content` is asked for at the commit, so a blob that changes often is written out once. */
  setBlob(name: string, content: () => Buffer | null): void {
    (this.#blobs ??= new Map()).set(name, content);
  }

  /** It is sent just before the next commit, if the head still names its parcel then. */
  ship(shipment: Shipment): void {
    (this.#shipments ??= []).push(shipment);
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
    const { thread } = this;
    const relisting = this.#relist();
    const earlier = this.#savedHead;
    const before = this.#truncate === undefined ? this.#savedHead.history : undefined;
    const history = before === undefined ? randomToken(8) : historyAfter(before, this.#unsaved);
    const head = (this.#savedHead = thread.head = transitions.withHistory(thread.head, history));
    const shipments = this.#shipments?.filter(({ key }) => parcelsOf(head).includes(key));
    const change: Change = {
      dueInMs: dueInMs(this.runtime, dueInSeconds),
      head: headText(head),
      page,
      truncate: this.#truncate,
      append: this.#unsaved,
      blobs: this.#blobs && new Map([...this.#blobs].map(([name, content]) => [name, content()])),
    };
    this.#savedLength += this.#unsaved.length;
    this.#unsaved = [];
    this.#afterCommit = [];
    this.#truncate = this.#blobs = this.#shipments = undefined;
    if (shipments?.length) await deliver(this.runtime, thread.key, shipments, () => this.#enqueue(change, relisting));
    else await this.#enqueue(change, relisting);
    trace(thread, `is stored as ${head.state.status}`);
    for (const action of actions) action();
    if (earlier.parcels) await discardDropped(this.runtime, earlier, head);
  }

  /** Changes an owned thread in the middle of an operation, and leaves what was gathered for the next commit. */
  async amend(
    dueInSeconds: number,
    edit?: (head: Head) => Head,
    blobs?: ReadonlyMap<string, Buffer | null>,
  ): Promise<void> {
    const change: Change = { dueInMs: dueInMs(this.runtime, dueInSeconds), blobs };
    const earlier = this.#savedHead;
    if (edit) {
      this.thread.head = edit(this.thread.head);
      change.head = headText((this.#savedHead = edit(this.#savedHead)));
    }
    const head = this.#savedHead;
    await this.#enqueue(change);
    await discardDropped(this.runtime, earlier, head);
  }

  lose(): Displaced {
    if (!this.lost) trace(this.thread, 'was changed by another request or node');
    this.lost ??= new Displaced();
    this.onLost?.();
    return this.lost;
  }

  /** If the thread's owner is new: what puts it in their list, and takes it out of the last one's. */
  #relist(): Relisting | undefined {
    const {
      thread,
      runtime: { store },
    } = this;
    const { owner, listedFor } = thread.head;
    if (owner === undefined || owner === listedFor) return undefined;
    thread.head = transitions.withHoldings(thread.head, { listedFor: owner });
    return {
      before: () => addToList(store, owner, thread.key),
      // An entry that is left behind is passed over by whoever reads the list.
      after: () => void (listedFor && removeFromList(store, listedFor, thread.key).catch(() => {})),
    };
  }

  #enqueue(change: Change, relisting?: Relisting): Promise<void> {
    const send = () => this.#send(change, relisting);
    return (this.#queue = this.#queue ? this.#queue.then(send) : send());
  }

  async #send(change: Change, relisting: Relisting | undefined): Promise<void> {
    if (relisting) await this.persist(relisting.before);
    const { thread, runtime } = this;
    // A commit that timed out may have been applied, so the one sent again has the same revision.
    const commit: ThreadChange = Object.assign(change, { expected: thread.revision, revision: randomToken(9) });
    const sentAt = performance.now();
    let sendings = 0;
    const applied = await this.persist(() => {
      sendings++;
      return this.owned || this.isDue
        ? commitDue(runtime, thread.key, commit)
        : commitThread(runtime, thread.key, commit);
    });
    if (!applied) throw this.lose();
    relisting?.after();
    this.owned = true;
    this.sentAt = sentAt;
    this.wasResent = sendings > 1;
    thread.revision = commit.revision;
    if (commit.truncate !== undefined) thread.epoch++;
  }
}

/** A commit for a thread that is due or under way. */
export function commitDue(runtime: Runtime, key: string, change: ThreadChange): Promise<boolean> {
  return insist((each: ThreadChange) => commitThread(runtime, key, each), change, runtime.onFull);
}

async function commitThread(runtime: Runtime, key: string, change: ThreadChange): Promise<boolean> {
  try {
    return await runtime.store.commitThread(key, change);
  } finally {
    runtime.commits++;
  }
}
