import type { Runtime } from '../../runtime.js';
import type { Catalogue } from '../../service/catalogue.js';
import type { DueThread } from '../../store.js';
import { within } from '../../timing.js';
import { Backlog } from './backlog.js';
import { DueThreads } from './due-threads.js';
import { Lookout } from './lookout.js';
import type { Runs } from './runs.js';
import type { ThreadCache } from './thread-cache.js';

const intervalMs = 500;
/** After a store fault, owners get the time to renew their leases and commit before anyone takes their threads. */
const pauseAfterFaultMs = 2500;
const batchSize = 1000;
const mostAtOnce = 1000;
/** A node takes threads in this many lanes, each going on when its thread is done or has taken `laneMs`. */
const lanes = 32;
const laneMs = 50;

/** Finds the threads that fall due with no request: timeouts, lapsed leases, and exit pages past their time. */
export class Sweeper {
  readonly #attending = new Map<string, Promise<unknown>>();
  readonly #backlog: Backlog;
  readonly #dueThreads: DueThreads;
  readonly #lookout: Lookout;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;
  #storeIsDown = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly catalogue: Catalogue,
    private readonly cache: ThreadCache,
    private readonly runs: Runs,
  ) {
    this.#lookout = new Lookout(runtime);
    this.#backlog = new Backlog(runtime, catalogue);
    this.#dueThreads = new DueThreads(runtime, catalogue, runs, this.#backlog);
  }

  start(delayMs = intervalMs): void {
    if (!this.#stopped) this.#timer = setTimeout(() => void this.#tick(), delayMs).unref();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  /** Attends to all that is due, and waits for it. */
  async drain(): Promise<void> {
    while ((await this.#sweep()) > 0 || this.#attending.size > 0) await Promise.allSettled(this.#attending.values());
  }

  async #tick(): Promise<void> {
    for (const { data } of this.catalogue.services.values()) data.stamp.renew().catch(() => {});
    try {
      const wasDown = this.#storeIsDown;
      if (wasDown) await this.runtime.store.dueThreads(1, 0);
      this.#storeIsDown = false;
      if (wasDown) return this.start(pauseAfterFaultMs);
      const begun = (await this.#lookout.expectsWork()) ? await this.#sweep() : 0;
      this.start(begun > lanes ? 0 : intervalMs);
    } catch (error) {
      if (!this.#storeIsDown && !this.#stopped) this.runtime.log.write('The store cannot be reached', error);
      this.#storeIsDown = true;
      this.start();
    }
  }

  /** Gives the number of threads that it began to attend to. It does not wait for them: a step may take minutes. */
  async #sweep(): Promise<number> {
    const { store, clock, clockOffsetMs } = this.runtime;
    const limit = batchSize + this.#attending.size + this.#backlog.size;
    const [due] = await Promise.all([store.dueThreads(limit, clockOffsetMs), clock.refresh()]);
    this.#backlog.keepOnly(due);

    const waiting = due.filter((thread) => !this.#backlog.isOthersTurn(thread));
    let begun = 0;
    let missed = 0;
    let hasFailed = false;
    const lane = async () => {
      // Once others have taken many, the list is too old to be worth going through.
      while (
        waiting.length > 0 &&
        missed <= lanes &&
        !hasFailed &&
        this.#attending.size < mostAtOnce &&
        !this.#stopped
      ) {
        const thread = takeAny(waiting);
        if (this.#attending.has(thread.key) || this.runs.owns(thread.key)) continue;
        begun++;
        const attended = this.#attend(thread).then(
          (wasOurs) => (missed += Number(!wasOurs)),
          () => (hasFailed = true),
        );
        await within(laneMs, attended);
      }
    };
    await Promise.all(Array.from({ length: Math.min(lanes, waiting.length) }, lane));
    // A store that refuses writes is not asked again at once.
    return hasFailed ? 0 : begun;
  }

  /** Attends at once to a thread that this node has just made due. */
  nudge(thread: DueThread): void {
    if (!this.#stopped && !this.#attending.has(thread.key)) this.#attend(thread).catch(() => {});
  }

  #attend(thread: DueThread): Promise<boolean> {
    this.cache.take(thread.key);
    const attended = this.#dueThreads.attend(thread).finally(() => this.#attending.delete(thread.key));
    this.#attending.set(thread.key, attended);
    return attended;
  }
}

/** Every node gets the same list. In an order of its own, each mostly finds threads that no other has taken. */
function takeAny<T>(items: T[]): T {
  return items.splice(Math.floor(Math.random() * items.length), 1)[0]!;
}
