import { setTimeout as sleep } from 'node:timers/promises';
import { StoreException } from '../../exceptions.js';
import { now, type Runtime } from '../../runtime.js';
import type { ThreadType } from '../../service/binding.js';
import type { Catalogue } from '../../service/catalogue.js';
import { randomToken } from '../../tokens.js';
import { applyAnswer, receiptOf, startThread, type Action } from './perform/answering.js';
import { drive } from './perform/drive.js';
import { publish } from '../events.js';
import { Execution, Mismatch } from '../replay/execution.js';
import { parseHead, THREAD_FORMAT, type Head } from '../state/head.js';
import { keepReceipts } from './perform/history.js';
import { liveThreadFrom, replay, ThreadCache, threadKeyOf, type LiveThread } from './live-thread.js';
import type { Run } from './run.js';
import { Runs } from './runs.js';
import { Sweeper } from './sweeper.js';
import type { Outcome, Visit } from './visit.js';
import { Displaced } from './writer.js';

const longestPollMs = 200;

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
    const id = randomToken(16, 'hex');
    const key = threadKeyOf(id);
    const head: Head = {
      format: THREAD_FORMAT,
      service: type.service.name,
      thread: type.name,
      version: type.version,
      status: 'running',
      since: now(this.runtime),
      owner,
    };
    const thread = {
      key,
      head,
      execution: new Execution(type, key, []),
      revision: undefined,
      epoch: 0,
      journalBytes: 0,
    };
    return { id, outcome: await this.#runs.perform(thread, visit, (run) => startThread(run, id, visit)) };
  }

  /** The stored page. No service code runs. */
  async read(type: ThreadType, id: string): Promise<{ head: Head; page: string } | undefined> {
    const key = threadKeyOf(id);
    const stored = await this.runtime.store.readPage(key);
    const head = stored && parseHead(stored.head);
    // A thread that ended on another node would stay in this one's cache until it was pushed out.
    if (head?.status === 'terminated') this.cache.take(key);
    return head && this.#isAlive(head, type) ? { head, page: stored.page } : undefined;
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
        return await this.#answer(thread, id, action, visit);
      } catch (error) {
        // What an unread copy refuses, the store's may know as an answer that was applied.
        if (!(error instanceof Displaced || (isUnread && !(error instanceof StoreException)))) throw error;
      }
    }
  }

  async #answer(thread: LiveThread, id: string, action: Action, visit: Visit): Promise<Outcome> {
    const { head, execution } = thread;
    await visit.admit(head);
    const receipt = await receiptOf(id, action, visit);
    if (isCurrent(head, action))
      return this.#resume(thread, visit, (run) => applyAnswer(run, action.form, receipt, visit));
    if (head.status === 'failed' && head.retryKey === action.key)
      return this.#resume(thread, visit, (run) => retry(run, receipt));
    const wasApplied = head.receipts?.includes(receipt) || execution.entries.some((entry) => entry.receipt === receipt);
    return wasApplied ? this.#awaitNextPage(execution.type, id, head) : { kind: 'outOfDate' };
  }

  /** Lends a request to a thread whose next step needs one. Gives nothing if another request got there first. */
  async lendRequest(type: ThreadType, id: string, visit: Visit): Promise<Outcome | undefined> {
    const thread = await this.#load(type, threadKeyOf(id));
    if (!thread?.head.progress?.needsRequest) return undefined;
    try {
      return await this.#resume(thread, visit, drive);
    } catch (error) {
      if (error instanceof Displaced) return undefined;
      throw error;
    }
  }

  /** Finishes or hands over what is running. */
  async close(): Promise<void> {
    this.sweeper.stop();
    await this.#runs.close(this.runtime.closeTimeout);
    this.cache.clear();
  }

  #isAlive(head: Head, type: ThreadType): boolean {
    return head.ending !== 'expired' && this.catalogue.find(head.service, head.thread) === type;
  }

  async #load(type: ThreadType, key: string, cached?: LiveThread): Promise<LiveThread | undefined> {
    const known = cached && { epoch: cached.epoch, length: cached.execution.entries.length };
    const stored = await this.runtime.store.readThread(key, known);
    const head = stored && parseHead(stored.head);
    return head && this.#isAlive(head, type) ? liveThreadFrom(type, key, stored, head, cached) : undefined;
  }

  async #resume(thread: LiveThread, visit: Visit, work: (run: Run) => Promise<Outcome>): Promise<Outcome> {
    try {
      await replay(thread);
      return await this.#runs.perform(thread, visit, work);
    } catch (error) {
      if (error instanceof Mismatch) publish('mismatch', thread.key, thread.head, error);
      throw error;
    }
  }

  /** An answer sent again waits as the first one does, so that both are sent to the same page. */
  async #awaitNextPage(type: ThreadType, id: string, head: Head | undefined): Promise<Outcome> {
    const deadline = performance.now() + this.runtime.replyTimeout * 1000;
    for (let pause = 5; head?.status === 'running' && !head.progress?.needsRequest; pause *= 2) {
      if (performance.now() >= deadline) break;
      await sleep(Math.min(pause, longestPollMs));
      head = (await this.read(type, id))?.head;
    }
    return { kind: 'page', origin: head?.origin };
  }
}

function isCurrent({ status, shown }: Head, { key, form }: Action): boolean {
  return status === 'showing' && shown?.key === key && (form === 0 || form < (shown.forms?.length ?? 0));
}

function retry(run: Run, receipt: string): Promise<Outcome> {
  keepReceipts(run, [receipt]);
  run.publishOnCommit('resume');
  return drive(run);
}
