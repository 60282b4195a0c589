import type { Batcher, Operation } from './batcher.js';
import { AcrossSlots } from './failures.js';
import type { Bucket } from './keys.js';
import type { Span } from './operations.js';

const WARY_MS = 30_000;

type Ask<Result> = (span: Span) => Operation<never, Result>;

/**
 * Puts a question to all the buckets, in one command for each server.
 *
 * A command may name only one slot of a Cluster, but its script may read the other slots of that master. Where it may
 * not, or a slot has moved, each bucket is asked by itself for a while.
 */
export class Survey {
  #refusedAt = -Infinity;
  #isProven = false;

  constructor(
    private readonly batcher: Batcher,
    private readonly buckets: readonly Bucket[],
  ) {}

  /** One server's failure leaves the others' answers. */
  ask<Result>(question: Ask<Result>): Promise<PromiseSettledResult<Result>[]> {
    // From a random start, so that a backlog favours no bucket.
    const start = Math.floor(Math.random() * this.buckets.length);
    return this.#askAll(this.byServer([...this.buckets.slice(start), ...this.buckets.slice(0, start)]), question);
  }

  byServer(buckets = this.buckets): Bucket[][] {
    const servers = new Map<string, Bucket[]>();
    for (const bucket of buckets) {
      const server = this.batcher.serverOf(bucket.due);
      if (!servers.get(server)?.push(bucket)) servers.set(server, [bucket]);
    }
    return [...servers.values()];
  }

  async #askAll<Result>(servers: Bucket[][], question: Ask<Result>): Promise<PromiseSettledResult<Result>[]> {
    return (await Promise.all(servers.map((buckets) => this.#askServer(buckets, question)))).flat();
  }

  async #askServer<Result>(buckets: Bucket[], question: Ask<Result>): Promise<PromiseSettledResult<Result>[]> {
    const { isSlotted } = this.batcher;
    const run = (named: Bucket[], others: Bucket[] = []) =>
      this.batcher.run({
        ...question({ named, neighbours: others.map(({ number }) => number), isProven: this.#isProven }),
        // It speaks for a whole master, so it must not wait with a commit for their slot's migration.
        alone: others.length > 0,
      });
    if (performance.now() - this.#refusedAt < WARY_MS) return Promise.allSettled(buckets.map((each) => run([each])));
    const [answer] = await Promise.allSettled([isSlotted ? run(buckets.slice(0, 1), buckets.slice(1)) : run(buckets)]);
    if (answer.status === 'fulfilled') this.#isProven ||= isSlotted && buckets.length > 1;
    if (answer.status === 'fulfilled' || !(answer.reason instanceof AcrossSlots)) return [answer];
    // The client may only now have learnt that there are slots, or where they are. If not, it was the script's reach.
    const servers = this.byServer(buckets);
    if (servers.length === 1 && isSlotted === this.batcher.isSlotted) this.#refusedAt = performance.now();
    return this.#askAll(servers, question);
  }
}
