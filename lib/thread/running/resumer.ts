import type { Runtime } from '../../runtime.js';
import type { ThreadType } from '../../service/bound.js';
import type { Catalogue } from '../../service/catalogue.js';
import { delayOf, within } from '../../timing.js';
import { publish } from '../events.js';
import { Mismatch } from '../replay/execution.js';
import { hasExpired, type Head } from '../state/head.js';
import { parseHead } from '../state/stored-head.js';
import { realignFor, replayOrRealign } from './journey/realigning.js';
import { rebuild } from './journey/rebuilding.js';
import { continues, liveThreadFrom, type LiveThread } from './live-thread.js';
import { timeOut } from './perform/resuming.js';
import type { Run } from './run.js';
import type { Runs } from './runs.js';
import type { ThreadCache } from './thread-cache.js';
import type { Outcome, Visit } from './visit.js';
import { unlessDisplaced } from './writer.js';

const shortestWaitMs = 200;

type Work = (run: Run) => Promise<Outcome>;

/** Fetches threads, and runs them once their code has been brought to where they stand. */
export class Resumer {
  constructor(
    private readonly runtime: Runtime,
    private readonly catalogue: Catalogue,
    private readonly cache: ThreadCache,
    private readonly runs: Runs,
  ) {}

  isAlive(head: Head, type: ThreadType): boolean {
    return !hasExpired(head) && this.catalogue.find(head.service, head.thread) === type;
  }

  async load(type: ThreadType, key: string, cached?: LiveThread): Promise<LiveThread | undefined> {
    const { store, clock } = this.runtime;
    await clock.ready();
    const known = cached && { epoch: cached.epoch, length: cached.execution.entries.length };
    const stored = await store.readThread(key, known);
    const head = stored && parseHead(stored.head);
    if (!head || !this.isAlive(head, type)) return undefined;
    if (stored.offset > 0 && !continues(cached!, stored, head)) return this.load(type, key);
    return liveThreadFrom(type, key, stored, head, cached);
  }

  /** Loads the thread anew for as long as `apply` is displaced or gives nothing. Gives nothing once the thread is gone. */
  async untilApplied<T>(
    type: ThreadType,
    key: string,
    apply: (thread: LiveThread) => Promise<T | undefined>,
  ): Promise<T | undefined> {
    for (;;) {
      const cached = this.cache.take(key);
      const thread = await this.load(type, key, cached?.execution.type === type ? cached : undefined);
      if (!thread) return undefined;
      const result = await apply(thread).catch(unlessDisplaced);
      if (result !== undefined) return result;
    }
  }

  /** A journey that a deploy has changed gets `rebuilding` in place of `work`. */
  async resume(thread: LiveThread, visit: Visit | undefined, work: Work, rebuilding = rebuild): Promise<Outcome> {
    try {
      const position = await replayOrRealign(thread);
      return await this.runs.perform(thread, visit, position === undefined ? work : (run) => rebuilding(run, position));
    } catch (error) {
      if (error instanceof Mismatch) publish('mismatch', thread.key, thread.head, error);
      throw error;
    }
  }

  /** Does what the sweeper has not got round to. */
  expire(thread: LiveThread): Promise<void> {
    const waitMs = Math.max(shortestWaitMs, delayOf(this.runtime.replyTimeout));
    return within(waitMs, this.resume(thread, undefined, timeOut, realignFor(timeOut)));
  }
}
