import { JwigException } from '../../exceptions.js';
import { delayOf } from '../../timing.js';
import type { Head } from '../state/head.js';
import { Displaced, type ThreadWriter } from './writer.js';

/**
 * A node's hold on a running thread. The thread falls due unless its owner commits again within `seconds`, and whoever
 * commits first owns it.
 */
export class Lease {
  #renewals: NodeJS.Timeout | undefined;
  #renewing: Promise<void> | undefined;

  constructor(
    private readonly writer: ThreadWriter,
    readonly seconds: number,
  ) {}

  get isHeld(): boolean {
    return this.#renewals !== undefined;
  }

  /** By this node's own clock. The store began counting no earlier than the commit was sent. */
  get remainingMs(): number {
    return this.writer.sentAt + this.seconds * 1000 - performance.now();
  }

  /** Whether an effect may start. That a commit was applied does not say that the thread is still ours. */
  get isFresh(): boolean {
    return !this.writer.wasResent && this.remainingMs > this.seconds * 500;
  }

  hold(): void {
    // A failed renewal shows at the next commit, and aborts the step in between.
    this.#renewals ??= setInterval(() => void this.renew().catch(() => {}), delayOf(this.seconds / 3)).unref();
  }

  letGo(): void {
    clearInterval(this.#renewals);
    this.#renewals = undefined;
  }

  renew(): Promise<void> {
    if (!this.isHeld) return Promise.reject(new Displaced());
    return (this.#renewing ??= this.writer.amend(this.seconds).finally(() => (this.#renewing = undefined)));
  }

  /** Changes the thread from inside an operation. */
  async amend(edit?: (head: Head) => Head, blobs?: ReadonlyMap<string, Buffer | null>): Promise<void> {
    if (!this.isHeld) throw new JwigException('The thread has moved on. Await this call inside its step.');
    await this.writer.amend(this.seconds, edit, blobs);
  }
}
