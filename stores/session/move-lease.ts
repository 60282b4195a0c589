import { setTimeout as sleep } from 'node:timers/promises';
import { StoreException } from '../../lib/exceptions.js';
import type { Store } from '../../lib/store.js';
import { randomToken } from '../../lib/tokens.js';

const [SPACE, NAME] = ['moved from a session store', 'state'];
const RENEW_AFTER_MS = 1000;
const ABANDONED_AFTER_MS = 6000;
const POLL_MS = 100;

/** What a finished move has still to delete from the session store. */
export type Leftovers = string[];

/**
 * The right to move a log into a store, as a record of that store. It is empty while a node is moving, and holds the
 * leftovers for ever after. A revision that stops changing has no live holder, so no two clocks are compared.
 */
export class MoveLease {
  #revision: string | undefined;
  #renewedAt = -Infinity;
  #renewing: Promise<void> | undefined;

  constructor(
    private readonly store: Store,
    private readonly closing: AbortSignal,
  ) {}

  /** Waits for the lease, or gives the leftovers if the move has been made. */
  async take(): Promise<Leftovers | undefined> {
    for (let changedAt = performance.now(); ; await sleep(POLL_MS, undefined, { signal: this.closing, ref: false })) {
      const [record] = await this.store.readRecords(SPACE, [NAME]);
      if (record?.revision !== this.#revision) changedAt = performance.now();
      this.#revision = record?.revision;
      if (record?.value.length) return JSON.parse(record.value.toString()) as Leftovers;
      const isFree = !record || performance.now() - changedAt > ABANDONED_AFTER_MS;
      if (isFree && (await this.#write(Buffer.alloc(0)))) return undefined;
    }
  }

  /** Comes right before each write. A node that stalled and was replaced could else bring back what has since ended. */
  async confirm(): Promise<void> {
    this.closing.throwIfAborted();
    while (performance.now() - this.#renewedAt > RENEW_AFTER_MS) {
      await (this.#renewing ??= this.#hold(Buffer.alloc(0)).finally(() => (this.#renewing = undefined)));
    }
  }

  async finish(leftovers: Leftovers): Promise<void> {
    await this.#renewing;
    await this.#hold(Buffer.from(JSON.stringify(leftovers)));
  }

  async giveUp(): Promise<void> {
    await this.#renewing?.catch(() => {});
    await this.#write(null).catch(() => {});
  }

  async #hold(value: Buffer): Promise<void> {
    if (!(await this.#write(value)))
      throw new StoreException("Another node has taken over moving the session store's log.");
  }

  async #write(value: Buffer | null): Promise<boolean> {
    const [sentAt, revision] = [performance.now(), randomToken()];
    const change = { expected: new Map([[NAME, this.#revision]]), revision, writes: new Map([[NAME, value]]) };
    if (!(await this.store.commitRecords(SPACE, change))) return false;
    [this.#renewedAt, this.#revision] = [sentAt, revision];
    return true;
  }
}
