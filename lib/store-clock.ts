import { StoreException } from './exceptions.js';
import { clockOf, type Store } from './store.js';

const resampleAfterMs = 10_000;
const slowestUsefulSampleMs = 500;
/** Further off than any clock that is merely wrong, and nearer than seconds or a stopwatch's reading would be. */
const greatestSkewMs = 10 * 365 * 86_400_000;

/** The store's time, as near as this node can tell. Deadlines are in it, so that nodes' own clocks need not agree. */
export class StoreClock {
  /** The store's time less this process's monotonic time. */
  #offset: number | undefined;
  #sampledAt = -Infinity;
  #sampling: Promise<void> | undefined;
  #read: Store['time'];

  constructor(store: Pick<Store, 'time'>) {
    this.#read = clockOf(store);
  }

  get isTheStores(): boolean {
    return this.#offset !== undefined;
  }

  now(): number {
    return this.#offset === undefined ? Date.now() : Math.round(performance.now() + this.#offset);
  }

  /** Gives a promise only while the store's clock has never been read. */
  ready(): Promise<void> | undefined {
    return this.#offset === undefined ? this.refresh() : undefined;
  }

  refresh(): Promise<void> | undefined {
    if (!this.#read || performance.now() - this.#sampledAt < resampleAfterMs) return undefined;
    return (this.#sampling ??= this.#sample().finally(() => (this.#sampling = undefined)));
  }

  async #sample(): Promise<void> {
    const sentAt = performance.now();
    const time = await this.#ask();
    if (time === undefined) return;
    const answeredAt = performance.now();
    const isUseful = answeredAt - sentAt <= slowestUsefulSampleMs;
    if (isUseful || this.#offset === undefined) this.#offset = time - (sentAt + answeredAt) / 2;
    if (isUseful) this.#sampledAt = answeredAt;
  }

  /** A store that is older than `time()` may have a method of that name for another purpose. That is asked only once. */
  async #ask(): Promise<number | undefined> {
    const hasAnswered = this.isTheStores;
    try {
      const time: unknown = await this.#read!();
      if (typeof time === 'number' && (hasAnswered || Math.abs(time - Date.now()) < greatestSkewMs)) return time;
    } catch (error) {
      if (hasAnswered || error instanceof StoreException) throw error;
    }
    return (this.#read = undefined);
  }
}
