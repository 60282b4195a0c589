import { Log } from '../../log.js';
import { dueInMs, storeTime, type Runtime } from '../../runtime.js';
import type { Catalogue } from '../../service/catalogue.js';
import { forgetThread } from '../../shared/forget.js';
import type { DueThread } from '../../store.js';
import { publish } from '../events.js';
import type { Mismatch } from '../replay/execution.js';
import type { Head } from '../state/head.js';
import { asideOf, revisionMarking } from '../state/set-aside.js';
import { Mailbox } from './mailbox.js';
import { commitEnding } from './operator.js';
import { commitDue } from './writer.js';

/** How long a thread that this node cannot replay is left due, for a node that can. Each looks several times in it. */
const othersTurnMs = 2000;
/** Those left due stand in front of healthy threads, so there cannot be many. */
const mostLeftDue = 1000;
const shortestPauseMs = 500;
const longestPauseMs = 60_000;
/** Threads that were set aside fall due again no closer together than this, however many they are. */
const spacingMs = 4;

/** Why this node can do nothing for a thread. */
export type Obstacle = { cause: 'mismatch'; head: Head; error: Mismatch } | { cause: 'unreadable'; error: unknown };

/** The due threads that this node cannot read or replay. They wait `graceTimeout` for a node that can, and then go. */
export class Backlog {
  readonly #leftDue = new Map<string, { revision: string; at: number }>();
  #lastReturnAt = -Infinity;

  constructor(
    private readonly runtime: Runtime,
    private readonly catalogue: Catalogue,
  ) {}

  get size(): number {
    return this.#leftDue.size;
  }

  isOthersTurn({ key, revision }: DueThread): boolean {
    const left = this.#leftDue.get(key);
    return left?.revision === revision && performance.now() - left.at < othersTurnMs;
  }

  /** Forgets the threads that another node has taken. */
  keepOnly(due: readonly DueThread[]): void {
    if (this.#leftDue.size === 0) return;
    const revisions = new Map(due.map(({ key, revision }) => [key, revision]));
    for (const [key, { revision }] of this.#leftDue) if (revisions.get(key) !== revision) this.#leftDue.delete(key);
  }

  async add(thread: DueThread, obstacle: Obstacle): Promise<void> {
    const { key, revision } = thread;
    if (!this.#leftDue.delete(key) && this.#leftDue.size < mostLeftDue) {
      return void this.#leftDue.set(key, { revision, at: performance.now() });
    }
    const { runtime } = this;
    const earlier = asideOf(revision);
    const since = earlier?.since ?? storeTime(runtime);
    const waitedMs = storeTime(runtime) - since;
    const graceMs = runtime.graceTimeout * 1000 - waitedMs;
    if (graceMs <= 0) return this.#abandon(thread, obstacle, since);

    const pauseMs = Math.min(Math.max(shortestPauseMs, waitedMs / 10), longestPauseMs, graceMs);
    this.#lastReturnAt = Math.max(performance.now() + pauseMs, this.#lastReturnAt + spacingMs);
    const change = {
      expected: revision,
      revision: revisionMarking({ cause: obstacle.cause, since }),
      dueInMs: dueInMs(runtime, (this.#lastReturnAt - performance.now()) / 1000),
    };
    if (!(await commitDue(runtime, key, change)) || earlier) return;
    if (obstacle.cause === 'mismatch') publish('mismatch', key, obstacle.head, obstacle.error);
    else runtime.log.write(`Thread ${key} is due, and cannot be read. It is kept for graceTimeout`, obstacle.error);
  }

  async #abandon({ key, revision }: DueThread, obstacle: Obstacle, since: number): Promise<void> {
    const { runtime } = this;
    if (obstacle.cause === 'mismatch') {
      const { head, error } = obstacle;
      // Ending it first makes this the one node that reports it.
      if (!(await commitEnding(runtime, key, revision, head, 'expired'))) return;
      publish('abandon', key, head, error);
      return this.#reportLoss(`No node could replay ${head.service}.${head.thread} thread ${key}.`);
    }
    // Still marked, so that its grace does not begin anew if this node gets no further.
    const taken = revisionMarking({ cause: obstacle.cause, since });
    if (
      !(await commitDue(runtime, key, {
        expected: revision,
        revision: taken,
        dueInMs: dueInMs(runtime, runtime.leaseTimeout),
      }))
    )
      return;
    await runtime.store.removeThread(key, taken);
    this.#reportLoss(`No node could read thread ${key}.`);
    await new Mailbox(runtime, key).clear();
    await Promise.all([...this.catalogue.services.values()].map(({ name }) => forgetThread(runtime.store, name, key)));
  }

  #reportLoss(what: string): void {
    this.runtime.log.write(Log.WARNING, `${what} It is collected, and its clean-up did not run.`);
  }
}
