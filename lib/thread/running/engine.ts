import { setTimeout as sleep } from 'node:timers/promises';
import * as transitions from '../state/transitions.js';
import { StoreException } from '../../exceptions.js';
import type { FormDescription } from '../../forms/description.js';
import { now, storeTime, type Runtime } from '../../runtime.js';
import type { ThreadType } from '../../service/bound.js';
import type { Catalogue } from '../../service/catalogue.js';
import { delayOf, within } from '../../timing.js';
import { randomToken } from '../../tokens.js';
import { publish } from '../events.js';
import { Mismatch } from '../replay/execution.js';
import { currentInteraction, followsTimeout } from '../replay/journal.js';
import { hasExpired, isOwned, type Head } from '../state/head.js';
import { asideOf } from '../state/set-aside.js';
import { parseHead } from '../state/stored-head.js';
import { isCurrent, takesGet, type Action } from './action.js';
import { isOverdue } from './deadlines.js';
import { continues, liveThreadFrom, newLiveThread, replay, threadKeyOf, type LiveThread } from './live-thread.js';
import { rewrite } from './operator.js';
import { applyAnswer, receiptOf, retry, startThread } from './perform/answering.js';
import { goOn, timeOut } from './perform/resuming.js';
import type { Run } from './run.js';
import { Runs } from './runs.js';
import { Sweeper } from './sweeper.js';
import { ThreadCache } from './thread-cache.js';
import type { Outcome, Visit } from './visit.js';
import { Displaced } from './writer.js';

const longestPollMs = 200;
const longestStampReleaseMs = 1000;

export interface CurrentPage {
  head: Head;
  page: string;
  revision: string;
  /** Whether a GET should be offered to the thread with `lendRequest`. */
  wantsRequest: boolean;
}

/** Starts and resumes sessions for requests. It knows no HTTP. */
export class Engine {
  readonly cache: ThreadCache;
  readonly sweeper: Sweeper;
  readonly #runs: Runs;

  constructor(
    readonly runtime: Runtime,
    readonly catalogue: Catalogue,
  ) {
    this.cache = new ThreadCache(runtime.limits.cacheBytes);
    this.#runs = new Runs(this.cache);
    this.sweeper = new Sweeper(runtime, catalogue, this.cache, this.#runs);
  }

  async start(type: ThreadType, owner: string | undefined, visit: Visit): Promise<{ id: string; outcome: Outcome }> {
    await this.runtime.clock.ready();
    const id = randomToken(16, 'hex');
    const thread = newLiveThread(type, threadKeyOf(id), transitions.create(type, owner, now(this.runtime)));
    return { id, outcome: await this.#runs.perform(thread, visit, (run) => startThread(run, id, visit)) };
  }

  /** The stored page. No service code runs. */
  async read(type: ThreadType, id: string): Promise<CurrentPage | undefined> {
    const key = threadKeyOf(id);
    const stored = await this.runtime.store.readPage(key);
    const head = stored && parseHead(stored.head);
    // A thread that ended on another node would stay in this one's cache until it was pushed out.
    if (head?.state.status === 'terminated') this.cache.take(key);
    if (!head || !this.#isAlive(head, type)) return undefined;
    return { head, page: stored.page, revision: stored.revision, wantsRequest: wantsRequest(head, stored.revision) };
  }

  /** Applies a submission once, however many nodes get it. */
  async answer(type: ThreadType, id: string, action: Action, visit: Visit): Promise<Outcome> {
    const key = threadKeyOf(id);
    for (;;) {
      // If this node showed the page, it goes ahead unread: the commit fails if another has moved the thread on.
      let thread = this.cache.take(key);
      if (thread?.execution.type !== type) thread = undefined;
      const isUnread = thread !== undefined && isCurrent(thread.head, action);
      if (!isUnread) thread = await this.#load(type, key, thread);
      if (!thread) return { kind: 'expired' };
      try {
        const outcome = await this.#answer(thread, id, action, visit);
        if (outcome) return outcome;
      } catch (error) {
        // What an unread copy refuses, the store's may know as an answer that was applied.
        if (!(error instanceof Displaced || (isUnread && !(error instanceof StoreException)))) throw error;
      }
    }
  }

  /** Gives nothing if the answer was late: what it is told depends on what the timeout has led to. */
  async #answer(thread: LiveThread, id: string, action: Action, visit: Visit): Promise<Outcome | void> {
    const { head, execution } = thread;
    await visit.admit(head);
    const receipt = await receiptOf(id, action, visit);
    if (!isCurrent(head, action)) {
      const wasApplied =
        head.receipts?.includes(receipt) || execution.entries.some((entry) => entry.receipt === receipt);
      return wasApplied ? this.#awaitNextPage(execution.type, id, head) : { kind: 'outOfDate' };
    }
    const forms = head.state.status === 'showing' ? (head.shown!.forms ?? (await this.#formsOf(thread, visit))) : [];
    if (action.form > 0 && action.form >= forms.length) return { kind: 'outOfDate' };
    if (visit.method === 'GET' && !takesGet(head, action.key, forms[action.form], visit.url.includes('?'))) {
      return { kind: 'page', origin: head.origin };
    }
    if (isOverdue(this.runtime, head)) return this.#expire(thread);
    return this.#resume(thread, visit, (run) =>
      head.state.status === 'failed' ? retry(run, receipt) : applyAnswer(run, forms, action.form, receipt, visit),
    );
  }

  #formsOf({ key, head, revision }: LiveThread, visit: Visit): Promise<FormDescription[]> {
    return visit.formsOf(head, revision!, async () => {
      const stored = await this.runtime.store.readPage(key);
      if (!stored || stored.revision !== revision) throw new Displaced();
      return stored.page;
    });
  }

  /** Lends a request to a thread that waits for one. Gives nothing if another request got there first. */
  async lendRequest(type: ThreadType, id: string, visit: Visit): Promise<Outcome | void> {
    const thread = await this.#load(type, threadKeyOf(id));
    if (!thread || !wantsRequest(thread.head, thread.revision!)) return;
    const { head } = thread;
    try {
      return await (isOverdue(this.runtime, head) ? this.#expire(thread) : this.#resume(thread, visit, goOn));
    } catch (error) {
      if (error instanceof Displaced) return;
      if (!(error instanceof Mismatch) || !(isOwned(head.state) || head.state.status === 'paused')) throw error;
      return this.#strand(thread, error);
    }
  }

  /** Finishes or hands over what is running. */
  async close(): Promise<void> {
    this.sweeper.stop();
    await this.#runs.close(this.runtime.closeTimeout);
    this.cache.clear();
    const stamps = [...this.catalogue.services.values()].map(({ data }) => data.stamp.release());
    await within(longestStampReleaseMs, Promise.allSettled(stamps));
  }

  #isAlive(head: Head, type: ThreadType): boolean {
    return !hasExpired(head) && this.catalogue.find(head.service, head.thread) === type;
  }

  async #load(type: ThreadType, key: string, cached?: LiveThread): Promise<LiveThread | undefined> {
    const { store, clock } = this.runtime;
    await clock.ready();
    const known = cached && { epoch: cached.epoch, length: cached.execution.entries.length };
    const stored = await store.readThread(key, known);
    const head = stored && parseHead(stored.head);
    if (!head || !this.#isAlive(head, type)) return undefined;
    if (stored.offset > 0 && !continues(cached!, stored, head)) return this.#load(type, key);
    return liveThreadFrom(type, key, stored, head, cached);
  }

  async #resume(thread: LiveThread, visit: Visit | undefined, work: (run: Run) => Promise<Outcome>): Promise<Outcome> {
    try {
      await replay(thread);
      return await this.#runs.perform(thread, visit, work);
    } catch (error) {
      if (error instanceof Mismatch) publish('mismatch', thread.key, thread.head, error);
      throw error;
    }
  }

  /** Does what the sweeper has not got round to. */
  #expire(thread: LiveThread): Promise<void> {
    return within(
      Math.max(longestPollMs, delayOf(this.runtime.replyTimeout)),
      this.#resume(thread, undefined, timeOut),
    );
  }

  /**
   * No node has been able to go on with a thread that was running. Its visitor is offered a fresh start only if no
   * effect is half way, and then a node that can replay it must not go on behind their back.
   */
  async #strand({ key, head, revision, execution }: LiveThread, error: Mismatch): Promise<Outcome | void> {
    const { runtime } = this;
    const interaction = currentInteraction(execution.entries);
    if (head.state.status === 'expiring' || followsTimeout(interaction) || interaction.some(({ effect }) => effect)) {
      return { kind: 'held' };
    }
    const deadline = storeTime(runtime) + runtime.showTimeout * 1000;
    const waiting = transitions.awaitRequest(head, { time: now(runtime) }, deadline);
    if (await rewrite(runtime, key, revision!, waiting, runtime.showTimeout)) throw error;
  }

  /** An answer sent again waits as the first one does, so that both are sent to the same page. */
  async #awaitNextPage(type: ThreadType, id: string, head: Head | undefined): Promise<Outcome> {
    const deadline = performance.now() + this.runtime.replyTimeout * 1000;
    for (let pause = 5; head && isOwned(head.state); pause *= 2) {
      if (performance.now() >= deadline) break;
      await sleep(Math.min(pause, longestPollMs));
      head = (await this.read(type, id))?.head;
    }
    return { kind: 'page', origin: head?.origin };
  }
}

function wantsRequest({ state }: Head, revision: string): boolean {
  if (state.status === 'starting' || state.status === 'needsRequest') return true;
  return (isOwned(state) || state.status === 'paused') && asideOf(revision)?.cause === 'mismatch';
}
