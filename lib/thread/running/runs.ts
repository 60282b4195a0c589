import { StoreException, TimeoutException } from '../../exceptions.js';
import { Roster } from '../../roster.js';
import { delayOf, within } from '../../timing.js';
import { Mismatch } from '../replay/execution.js';
import { Lapsed, secondsOf } from './deadlines.js';
import type { LiveThread } from './live-thread.js';
import { giveBack, handOver } from './ownership.js';
import { Run } from './run.js';
import type { ThreadCache } from './thread-cache.js';
import type { Outcome, Visit } from './visit.js';
import { Displaced } from './writer.js';

const handOverMs = 2500;

/** The runs that this node has under way. */
export class Runs {
  readonly #active = new Roster<{ run: Run; finished: Promise<void> }>();
  /** The place in `#active` of the run that owns each key. */
  readonly #claimed = new Map<string, number>();
  #closed = false;

  constructor(private readonly cache: ThreadCache) {}

  owns(key: string): boolean {
    return this.#claimed.has(key);
  }

  /**
   * Settles when the run does, or, for a request, when `replyTimeout` has passed; the run then goes on by itself.
   * It rejects only if the run committed nothing.
   */
  perform(thread: LiveThread, visit: Visit | undefined, work: (run: Run) => Promise<Outcome>): Promise<Outcome> {
    if (this.#closed) return Promise.reject(new StoreException('This node is shutting down.'));
    const run = new Run(thread, visit);
    const began = performance.now();
    let timer: NodeJS.Timeout | undefined;

    return new Promise((resolve, reject) => {
      const reply = (outcome: Outcome) => {
        if (outcome.kind === 'failed' && !run.isAwaited) logFailure(run, outcome.error);
        run.replyOwed = false;
        resolve(outcome);
      };
      const sendToSessionUrl = () => reply({ kind: 'page', origin: run.head.origin });
      const onReplyTimeout = () => {
        if (!run.requestHeld) return sendToSessionUrl();
        // What follows such a step is usually a redirect, which deserves the chance to go out directly.
        const again = () => (timer = setTimeout(onReplyTimeout, 50).unref());
        run.requestHeld.then(again, () => {});
      };
      run.onClaim = () => {
        this.#claimed.set(thread.key, place);
        const remaining = delayOf(secondsOf(run.execution, 'replyTimeout')) - (performance.now() - began);
        if (visit) timer = setTimeout(onReplyTimeout, Math.max(0, remaining)).unref();
      };

      const finish = () => {
        clearTimeout(timer);
        run.stop();
        this.#active.remove(place);
        if (this.#claimed.get(thread.key) === place) this.#claimed.delete(thread.key);
      };
      const finished = work(run).then(
        (outcome) => {
          finish();
          if (run.shownLength !== undefined) this.cache.put(thread, run.shownLength);
          reply(outcome);
        },
        async (error: Error) => {
          if (!run.writer.owned) reject(error);
          else {
            // The answer is safe in the store, and whoever takes the thread up will go on from there.
            if (!(error instanceof Displaced)) logFailure(run, error);
            sendToSessionUrl();
            const isBlameless = error instanceof Mismatch || error instanceof Lapsed;
            await giveBack(run, isBlameless ? 0 : run.runtime.leaseTimeout).catch(() => {});
          }
          finish();
        },
      );
      const place = this.#active.add({ run, finished });
    });
  }

  /** Lets the runs finish for up to `seconds`, and hands over those that have not. */
  async close(seconds: number): Promise<void> {
    this.#closed = true;
    await within(delayOf(seconds), Promise.all(this.#active.all().map(({ finished }) => finished)));
    const unfinished = this.#active.all().map(({ run }) => run);
    await within(handOverMs, Promise.allSettled(unfinished.map((run) => handOver(run))));
    for (const run of unfinished) run.writer.lose();
  }
}

function logFailure({ execution: { type }, thread }: Run, error: unknown): void {
  if (!(error instanceof TimeoutException)) type.service.log.write(`${type.name} thread ${thread.key} failed`, error);
}
