import type { Runtime } from '../../../runtime.js';
import type { ThreadType } from '../../../service/bound.js';
import { showSignature } from '../../authoring/operation.js';
import { pagePath } from '../../authoring/page-paths.js';
import { Mismatch } from '../../replay/execution.js';
import { readBook } from '../book.js';
import { isOverdue } from '../deadlines.js';
import type { LiveThread } from '../live-thread.js';
import type { Sending } from '../perform/judging.js';
import type { Resumer } from '../resumer.js';
import type { ThreadCache } from '../thread-cache.js';
import type { Outcome, Visit } from '../visit.js';
import { Displaced } from '../writer.js';
import { answerEarlier, findEarlier, makeEarlier } from './earlier-pages.js';
import type { MadePage } from './making.js';
import { replayOrRealign } from './realigning.js';
import { rebuild } from './rebuilding.js';

/** What a GET of a journey's page comes to. `earlier` is absent for the page that the store holds. */
export type Sight = Outcome | { kind: 'found'; earlier?: MadePage };

/** Serves requests for the pages of a journey that waits at one of them. */
export class JourneyPages {
  constructor(
    private readonly runtime: Runtime,
    private readonly cache: ThreadCache,
    private readonly resumer: Resumer,
  ) {}

  /** It changes nothing, unless a deploy has changed the journey. `revision` is the one that the caller has read. */
  async look(type: ThreadType, key: string, name: string, revision: string, visit: Visit): Promise<Sight> {
    const cached = this.cache.peek(key);
    const op = showSignature(name);
    // This process's code has made the stored page, so there is no deploy to look for.
    if (cached?.revision === revision && cached.execution.type === type && cached.head.op === op)
      return { kind: 'found' };

    const thread = await this.resumer.load(type, key);
    if (thread?.revision !== revision) return { kind: 'page', at: pagePath({ name }) };
    const { head, execution } = thread;
    const position =
      head.op === op || head.version !== type.version ? undefined : findEarlier(execution, (entry) => entry.op === op);
    if (position !== undefined) {
      const book = await readBook(this.runtime.store, key, head);
      const earlier = await makeEarlier(execution, position, book).catch(unlessMismatch);
      if (earlier) return { kind: 'found', earlier };
    }
    const outcome = await this.#rebuildIfChanged(thread, visit);
    return outcome ?? (head.op === op ? { kind: 'found' } : { kind: 'outOfReach', origin: head.origin });
  }

  /** Gives nothing if the thread had to be changed first, by its timeout or for a deploy. */
  async answer(thread: LiveThread, position: number, sending: Sending): Promise<Outcome | void> {
    if (isOverdue(this.runtime, thread.head)) return this.resumer.expire(thread);
    let wasRebuilt = false;
    const outcome = await this.resumer.resume(
      thread,
      sending.visit,
      (run) => answerEarlier(run, position, sending),
      (run, from) => ((wasRebuilt = true), rebuild(run, from, sending.action.key)),
    );
    if (!wasRebuilt || outcome.kind !== 'page') return outcome;
  }

  async #rebuildIfChanged(thread: LiveThread, visit: Visit): Promise<Outcome | undefined> {
    if ((await replayOrRealign(thread)) === undefined) return void this.cache.put(thread, 0);
    const lookAgain = { kind: 'page', origin: thread.head.origin } as const;
    try {
      if (isOverdue(this.runtime, thread.head)) return await this.resumer.expire(thread).then(() => lookAgain);
      // Its replay has stopped at the same place again.
      return await this.resumer.resume(thread, visit, () => Promise.resolve(lookAgain));
    } catch (error) {
      if (error instanceof Displaced) return lookAgain;
      throw error;
    }
  }
}

function unlessMismatch(error: unknown): undefined {
  if (error instanceof Mismatch) return undefined;
  throw error;
}
