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
  async ask<Result>(question: Ask<Result>): Promise<PromiseSettledResult<Result>[]> {
    return (await Promise.all(this.byServer().map((buckets) => this.#askServer(buckets, question)))).flat();
  }

  /** From a random start, so that a backlog favours no bucket. */
  byServer(): Bucket[][] {
    const start = Math.floor(Math.random() * this.buckets.length);
    const servers = new Map<string, Bucket[]>();
    for (const bucket of [...this.buckets.slice(start), ...this.buckets.slice(0, start)]) {
      const server = this.batcher.serverOf(bucket.due);
      if (!servers.get(server)?.push(bucket)) servers.set(server, [bucket]);
    }
    return [...servers.values()];
  }

  async #askServer<Result>(buckets: Bucket[], question: Ask<Result>): Promise<PromiseSettledResult<Result>[]> {
    const { isSlotted } = this.batcher;
    const run = (named: Bucket[], others: Bucket[] = []) =>
      this.batcher.run(question({ named, neighbours: others.map(({ number }) => number), isProven: this.#isProven }));
    if (performance.now() - this.#refusedAt < WARY_MS) return Promise.allSettled(buckets.map((each) => run([each])));
    const [answer] = await Promise.allSettled([isSlotted ? run(buckets.slice(0, 1), buckets.slice(1)) : run(buckets)]);
    if (answer.status === 'fulfilled') this.#isProven ||= isSlotted && buckets.length > 1;
    if (answer.status === 'fulfilled' || !(answer.reason instanceof AcrossSlots)) return [answer];
    // A refusal that has only now shown that there are slots says nothing of what a script may read.
    if (isSlotted || !this.batcher.isSlotted) this.#refusedAt = performance.now();
    return this.#askServer(buckets, question);
  }
}
