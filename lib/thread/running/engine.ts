import { setTimeout as sleep } from 'node:timers/promises';
import * as transitions from '../state/transitions.js';
import { StoreException } from '../../exceptions.js';
import type { FormDescription } from '../../forms/description.js';
import { now, storeTime, type Runtime } from '../../runtime.js';
import type { ThreadType } from '../../service/bound.js';
import type { Catalogue } from '../../service/catalogue.js';
import { within } from '../../timing.js';
import { randomToken } from '../../tokens.js';
import { threadKeyOf } from '../references.js';
import { Mismatch } from '../replay/execution.js';
import { currentInteraction, followsInterruption, type Entry } from '../replay/journal.js';
import { departureOf, isOwned, type Head } from '../state/head.js';
import { asideOf } from '../state/set-aside.js';
import { parseHead } from '../state/stored-head.js';
import { isCurrent, refusalOf, type Action } from './action.js';
import { isOverdue } from './deadlines.js';
import { findEarlier } from './journey/earlier-pages.js';
import { JourneyPages } from './journey/journey-pages.js';
import { rebuildWithAnswer } from './journey/rebuilding.js';
import { newLiveThread, type LiveThread } from './live-thread.js';
import { barLateAnswers, rewrite } from './operator.js';
import { Hosts } from './outside/hosts.js';
import { Visitors } from './outside/visitors.js';
import { applyAnswer, receiptOf, retry, startThread } from './perform/answering.js';
import { goOn } from './perform/resuming.js';
import { Resumer } from './resumer.js';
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
  readonly journeys: JourneyPages;
  readonly visitors: Visitors;
  readonly hosts: Hosts;
  readonly #runs: Runs;
  readonly #resumer: Resumer;

  constructor(
    readonly runtime: Runtime,
    readonly catalogue: Catalogue,
  ) {
    this.cache = new ThreadCache(runtime.limits.cacheBytes);
    this.#runs = new Runs(this.cache);
    this.#resumer = new Resumer(runtime, catalogue, this.cache, this.#runs);
    this.journeys = new JourneyPages(runtime, this.cache, this.#resumer);
    this.visitors = new Visitors(runtime, this.#resumer);
    this.hosts = new Hosts(runtime, catalogue, this.#resumer);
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
    const cached = this.cache.peek(key);
    const head = stored && (cached?.revision === stored.revision ? cached.head : parseHead(stored.head));
    // A thread that ended on another node would stay in this one's cache until it was pushed out.
    if (head?.state.status === 'terminated') this.cache.take(key);
    if (!head || !this.#resumer.isAlive(head, type)) return undefined;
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
      if (!isUnread) thread = await this.#resumer.load(type, key, thread);
      if (!thread) return { kind: 'expired' };
      const { head, revision } = thread;
      try {
        const outcome = await this.#answer(thread, id, action, visit, isUnread);
        if (outcome) return outcome;
      } catch (error) {
        const isTurnedAway = error instanceof Mismatch && !isUnread && thread.revision === revision;
        if (isTurnedAway && !(await barLateAnswers(this.runtime, key, revision!, head))) continue;
        // What an unread copy refuses, the store's may know as an answer that was applied.
        if (!(error instanceof Displaced || (isUnread && !(error instanceof StoreException)))) throw error;
      }
    }
  }

  /** Gives nothing if the thread had to be changed first, by its timeout or for a deploy. */
  async #answer(
    thread: LiveThread,
    id: string,
    action: Action,
    visit: Visit,
    isUnread: boolean,
  ): Promise<Outcome | void> {
    const { head, execution } = thread;
    await visit.admit(head);
    const sending = { visit, action, receipt: receiptOf(id, action, await visit.fingerprint()) };
    if (!isCurrent(head, action)) {
      const isItsPage = (entry: Entry) => entry.page?.key === action.key;
      const position = execution.type.isJourney && head.state.status === 'showing' && findEarlier(execution, isItsPage);
      if (position) return this.journeys.answer(thread, position, sending);
      const { receipt } = sending;
      const wasApplied =
        head.receipts?.includes(receipt) || execution.entries.some((entry) => entry.receipt === receipt);
      if (wasApplied) return this.#awaitNextPage(execution.type, id, head);
      const isPassed = head.state.status === 'showing' && execution.entries.some(isItsPage);
      return isPassed ? { kind: 'outOfReach', origin: head.origin } : { kind: 'outOfDate' };
    }
    const forms = head.state.status === 'showing' ? (head.shown!.forms ?? (await this.#formsOf(thread, visit))) : [];
    const refusal = refusalOf(head, action, forms, visit);
    if (refusal) return refusal;
    if (isOverdue(this.runtime, head)) return this.#resumer.expire(thread);
    if (head.state.status === 'failed')
      return this.#resumer.resume(thread, visit, (run) => retry(run, sending.receipt));
    return await this.#resumer.resume(
      thread,
      visit,
      // A copy that was not read was made by this process's code.
      (run) => applyAnswer(run, sending, forms, !isUnread),
      (run, position) => rebuildWithAnswer(run, position, sending, forms),
    );
  }

  #formsOf({ key, head, revision }: LiveThread, visit: Visit): Promise<FormDescription[]> {
    return visit.formsOf(head, revision, async () => {
      const stored = await this.runtime.store.readPage(key);
      if (!stored || stored.revision !== revision) throw new Displaced();
      return stored.page;
    });
  }

  /** Lends a request to a thread that waits for one. Gives nothing if another request got there first. */
  async lendRequest(type: ThreadType, id: string, visit: Visit): Promise<Outcome | void> {
    const thread = await this.#resumer.load(type, threadKeyOf(id));
    if (!thread || !wantsRequest(thread.head, thread.revision!)) return;
    const { head } = thread;
    try {
      return await (isOverdue(this.runtime, head)
        ? this.#resumer.expire(thread)
        : this.#resumer.resume(thread, visit, goOn));
    } catch (error) {
      if (error instanceof Displaced) return;
      if (!(error instanceof Mismatch) || head.state.status === 'needsRequest') throw error;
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

  /**
   * No node has been able to go on with a thread that was running. Its visitor is offered a fresh start only if no
   * effect is half way, and then a node that can replay it must not go on behind their back.
   */
  async #strand({ key, head, revision, execution }: LiveThread, error: Mismatch): Promise<Outcome | void> {
    const { runtime } = this;
    const interaction = currentInteraction(execution.entries);
    if (
      head.state.status === 'expiring' ||
      followsInterruption(interaction) ||
      interaction.some(({ effect }) => effect)
    ) {
      return { kind: 'held' };
    }
    const deadline = storeTime(runtime) + runtime.showTimeout * 1000;
    // One that is starting waits for a request already, but the node that began it may be about to claim it.
    const waiting =
      head.state.status === 'starting' ? head : transitions.awaitRequest(head, { time: now(runtime) }, deadline);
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
    const departure = head && departureOf(head);
    return departure
      ? {
          kind: 'redirect',
          location: departure.location,
          cookies: head!.shown?.cookies,
          livesOn: head!.state.status === 'waiting',
        }
      : { kind: 'page', origin: head?.origin };
  }
}

function wantsRequest({ state }: Head, revision: string): boolean {
  if (state.status === 'starting' || state.status === 'needsRequest') return true;
  return (isOwned(state) || state.status === 'paused') && asideOf(revision)?.cause === 'mismatch';
}
