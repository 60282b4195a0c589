const PATIENCE_MS = 500;

interface Waiter {
  since: number;
  start(): void;
  fail(error: unknown): void;
}

/** Runs one task at a time, in order of arrival, so that the blocks of one process never conflict with each other. */
export class Queue {
  #busy = false;
  #waiting: Waiter[] = [];

  async run<T>(task: () => Promise<T>): Promise<T> {
    if (this.#busy) {
      await new Promise<void>((start, fail) => this.#waiting.push({ since: performance.now(), start, fail }));
    }
    this.#busy = true;
    try {
      return await task();
    } finally {
      const next = this.#waiting.shift();
      if (next) next.start();
      else this.#busy = false;
    }
  }

  /** Passes a fault of the store on to the tasks that have waited long, which would else each time out in turn. */
  failOverdue(error: unknown): void {
    const cutoff = performance.now() - PATIENCE_MS;
    for (const waiter of this.#waiting) if (waiter.since <= cutoff) waiter.fail(error);
    this.#waiting = this.#waiting.filter((waiter) => waiter.since > cutoff);
  }
}
