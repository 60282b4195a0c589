import type { Runtime } from '../../runtime.js';

const longestRestMs = 2500;
/** A look ahead covers a rest and the wait for the sweeper's next turn. */
const horizonMs = 3000;

/**
 * Spares the store an idle node's sweeps. A look ahead that finds nothing means that only a later commit can make a thread
 * due soon. This node knows of its own commits, and any other node looks after those that it makes. So a rest delays only
 * a thread whose node has just gone, and it is over before that node's leases are.
 */
export class Lookout {
  #restUntil = -Infinity;
  #alertUntil = -Infinity;
  #activeAt = performance.now();
  #seenCommits = 0;

  constructor(private readonly runtime: Runtime) {}

  /** False only if no thread that this node must know of is due. */
  async expectsWork(): Promise<boolean> {
    const { store, clock, clockOffsetMs, leaseTimeout, commits } = this.runtime;
    const now = performance.now();
    if (commits !== this.#seenCommits) {
      this.#seenCommits = commits;
      this.#activeAt = now;
      this.#restUntil = -Infinity;
    }
    if (now < this.#alertUntil) return true;
    if (now < this.#restUntil) return false;

    const [soon] = await Promise.all([store.dueThreads(1, clockOffsetMs + horizonMs), clock.refresh()]);
    if (soon.length > 0) this.#activeAt = this.#alertUntil = now + horizonMs;
    else this.#restUntil = now + Math.min(now - this.#activeAt, longestRestMs, (leaseTimeout * 1000) / 2);
    return soon.length > 0;
  }
}
