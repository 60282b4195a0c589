import type { Store } from './store.js';

const resampleAfterMs = 10_000;
const slowestUsefulSampleMs = 500;

/** The store's time, as near as this node can tell. Deadlines are in it, so that nodes' own clocks need not agree. */
export class StoreClock {
  /** The store's time less this process's monotonic time. */
  #offset: number | undefined;
  #sampledAt = -Infinity;
  #sampling: Promise<void> | undefined;

  constructor(private readonly store: Pick<Store, 'time'>) {}

  now(): number {
    return this.#offset === undefined ? Date.now() : Math.round(performance.now() + this.#offset);
  }

  /** Gives a promise only while the store's clock has never been read. */
  ready(): Promise<void> | undefined {
    return this.#offset === undefined ? this.refresh() : undefined;
  }

  refresh(): Promise<void> | undefined {
    if (!this.store.time || performance.now() - this.#sampledAt < resampleAfterMs) return undefined;
    return (this.#sampling ??= this.#sample().finally(() => (this.#sampling = undefined)));
  }

  async #sample(): Promise<void> {
    const sentAt = performance.now();
    const time = await this.store.time!();
    const answeredAt = performance.now();
    const isUseful = answeredAt - sentAt <= slowestUsefulSampleMs;
    if (isUseful || this.#offset === undefined) this.#offset = time - (sentAt + answeredAt) / 2;
    if (isUseful) this.#sampledAt = answeredAt;
  }
}
