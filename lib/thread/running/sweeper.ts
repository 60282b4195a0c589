import { StoreException } from '../../exceptions.js';
import { Log } from '../../log.js';
import { now, type Runtime } from '../../runtime.js';
import type { Catalogue } from '../../service/catalogue.js';
import { forgetThread } from '../../shared/forget.js';
import type { DueThread, StoredThread } from '../../store.js';
import { randomToken } from '../../tokens.js';
import { drive } from './perform/drive.js';
import { terminate } from './perform/ending.js';
import { publish } from '../events.js';
import { Mismatch } from '../replay/execution.js';
import { parseHead, type Head } from '../state/head.js';
import { liveThreadFrom, replay, type ThreadCache } from './live-thread.js';
import type { Run } from './run.js';
import type { Runs } from './runs.js';
import type { Outcome } from './visit.js';
import { Displaced } from './writer.js';

const intervalMs = 500;
/** After a store fault, owners get the time to renew their leases and commit before anyone takes their threads. */
const pauseAfterFaultMs = 2500;
const batchSize = 100;
const mostAtOnce = 1000;
const mostPassedOver = 2000;
/** How long a thread that this node cannot replay is left due, for a node that can. Each looks several times in it. */
const othersTurnMs = 2000;
const longestPostponementMs = 60_000;

/** Attends to the threads that fall due with no request: timeouts, lapsed leases, and exit pages past their time. */
export class Sweeper {
  readonly #attending = new Map<string, Promise<void>>();
  #passedOver = new Map<string, { revision: string; at: number }>();
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;
  #storeIsDown = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly catalogue: Catalogue,
    private readonly cache: ThreadCache,
    private readonly runs: Runs,
  ) {}

  start(delayMs = intervalMs): void {
    if (!this.#stopped) this.#timer = setTimeout(() => void this.#tick(), delayMs).unref();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  /** Attends to all that is due, and waits for it. */
  async drain(): Promise<void> {
    while ((await this.#sweep()) > 0 || this.#attending.size > 0) await Promise.all(this.#attending.values());
  }

  async #tick(): Promise<void> {
    for (const service of this.catalogue.services.values()) void service.settings.refresh();
    try {
      const wasDown = this.#storeIsDown;
      if (wasDown) await this.runtime.store.dueThreads(1, 0);
      this.#storeIsDown = false;
      if (wasDown) return this.start(pauseAfterFaultMs);
      this.start((await this.#sweep()) >= batchSize / 2 ? 10 : intervalMs);
    } catch (error) {
      if (!this.#storeIsDown && !this.#stopped) this.runtime.log.write('The store cannot be reached', error);
      this.#storeIsDown = true;
      this.start();
    }
  }

  /** Gives the number of threads that it began to attend to. It does not wait for them: a step may take minutes. */
  async #sweep(): Promise<number> {
    if (this.#attending.size >= mostAtOnce) return 0;
    const limit = batchSize + this.#attending.size + Math.min(this.#passedOver.size, mostPassedOver);
    const due = await this.runtime.store.dueThreads(limit, this.runtime.clockOffsetMs);
    const stillDue = new Map(due.map(({ key, revision }) => [key, revision]));
    this.#passedOver = new Map([...this.#passedOver].filter(([key, { revision }]) => stillDue.get(key) === revision));
    const fresh = due.filter(({ key }) => this.#isFree(key));
    for (const thread of fresh) {
      const attended = this.#attend(thread).catch((error: unknown) => this.#setAside(thread, error));
      this.#attending.set(
        thread.key,
        attended.finally(() => this.#attending.delete(thread.key)),
      );
    }
    return fresh.length;
  }

  #isFree(key: string): boolean {
    const isOthersTurn = performance.now() - (this.#passedOver.get(key)?.at ?? -Infinity) < othersTurnMs;
    return !this.#stopped && !isOthersTurn && !this.#attending.has(key) && !this.runs.owns(key);
  }

  async #attend({ key, revision }: DueThread): Promise<void> {
    this.cache.take(key);
    const stored = await this.runtime.store.readThread(key);
    if (stored?.revision !== revision) return;
    const head = parseHead(stored.head);
    if (head.status === 'terminated') return this.#collect(key, revision, head);

    try {
      const type = this.catalogue.find(head.service, head.thread);
      if (!type) throw new Mismatch(`This node does not run ${head.service}.${head.thread}.`);
      const thread = liveThreadFrom(type, key, stored, head);
      await replay(thread);
      const ownerIsGone = head.status === 'running' && !head.progress?.needsRequest;
      await this.runs.perform(thread, undefined, ownerIsGone ? drive : timeOut);
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      if (this.#passedOver.has(key)) await this.#putOff(key, stored, error);
      else this.#passedOver.set(key, { revision, at: performance.now() });
    }
  }

  async #collect(key: string, revision: string, head: Head): Promise<void> {
    if (head.wroteShared) await forgetThread(this.runtime.store, head.service, key);
    await this.runtime.store.removeThread(key, revision);
  }

  /** No node has taken the thread. It waits for a rollback, and is looked at less often as time goes by. */
  async #putOff(key: string, { revision, head: text }: StoredThread, error: Mismatch): Promise<void> {
    const { runtime } = this;
    const head = parseHead(text);
    if (head.stuckSince === undefined) publish('mismatch', key, head, error);
    const stuckMs = now(runtime) - (head.stuckSince ??= now(runtime));
    if (stuckMs < runtime.graceTimeout * 1000) {
      const pause = Math.min(Math.max(intervalMs, stuckMs / 10), longestPostponementMs);
      return this.#postpone({ key, revision }, pause, JSON.stringify(head));
    }
    // Ending it first makes this the one node that reports it.
    const ended = { expected: revision, revision: randomToken(9), dueInMs: 0 };
    const endedHead = JSON.stringify({ ...head, status: 'terminated', ending: 'expired' } satisfies Head);
    if (!(await runtime.store.commitThread(key, { ...ended, head: endedHead }))) return;
    publish('abandon', key, head, error);
    runtime.log.write(
      Log.WARNING,
      `No node could replay ${head.service}.${head.thread} thread ${key}. It is collected, and its clean-up did not run.`,
    );
  }

  /** A thread that this node cannot read, such as one under a newer secret, must not hold up those behind it. */
  async #setAside(thread: DueThread, error: unknown): Promise<void> {
    if (error instanceof Displaced || this.#stopped) return;
    const pauseMs = error instanceof StoreException ? pauseAfterFaultMs : longestPostponementMs;
    try {
      await this.#postpone(thread, pauseMs);
      this.runtime.log.write(`Thread ${thread.key} is due, and could not be resumed`, error);
    } catch {
      // The store is down, which the next tick reports.
    }
  }

  async #postpone({ key, revision }: DueThread, ms: number, head?: string): Promise<void> {
    const dueInMs = Math.ceil(ms) + this.runtime.clockOffsetMs;
    await this.runtime.store.commitThread(key, { expected: revision, revision: randomToken(9), dueInMs, head });
  }
}

async function timeOut(run: Run): Promise<Outcome> {
  run.publishOnCommit('timeout');
  if (run.execution.pending.op === undefined) {
    await terminate(run, { ending: 'expired' }, undefined, 'error');
    return { kind: 'expired' };
  }
  run.head.progress = undefined;
  await run.feed({ kind: 'timeout' });
  return drive(run);
}
