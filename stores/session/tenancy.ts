import { setTimeout as sleep } from 'node:timers/promises';
import { StoreException } from '../../lib/exceptions.js';
import { randomToken } from '../../lib/tokens.js';
import type { Shelf } from './shelf.js';

const RENEW_EVERY_MS = 1000;
/** Less than `ABANDONED_AFTER_MS`, so that a tenant stops trusting its claim before anyone takes it over. */
const TRUSTED_FOR_MS = 3000;
const ABANDONED_AFTER_MS = 6000;
const POLL_MS = 200;

/** A tenant that has left still names itself, so that one it displaced can tell that from a store that was cleared. */
interface Claim {
  tenant: string;
  renewal: number;
  left?: true;
}

/**
 * One process's claim on a session store. With no compare-and-set, it rests on watching: a claim that keeps changing
 * has a live tenant. No two machines' clocks are compared.
 */
export class Tenancy {
  readonly #shelf: Shelf;
  readonly #onRenewed: (claimWasGone: boolean) => void;
  readonly #refusal: () => StoreException;
  readonly #tenant = randomToken();
  #renewal = 0;
  #trustedUntil = 0;
  #renewing: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #displaced = false;

  constructor(shelf: Shelf, onRenewed: (claimWasGone: boolean) => void, refusal = inUse) {
    this.#refusal = refusal;
    this.#shelf = shelf;
    this.#onRenewed = onRenewed;
  }

  async begin(): Promise<void> {
    if (this.#timer) return this.confirm();
    await this.#outwaitOtherTenant();
    await this.#writeClaim();
    // Of two that start together, the later writer wins.
    await pause();
    const claim = await this.#shelf.get<Claim>('claim');
    if (!claim) throw new StoreException('The session store did not keep what was just written to it.');
    if (claim.tenant !== this.#tenant) throw this.#refusal();
    this.#timer = setInterval(() => void this.#renew().catch(() => {}), RENEW_EVERY_MS).unref();
  }

  async confirm(): Promise<void> {
    while (!this.#displaced && performance.now() > this.#trustedUntil) await this.#renew();
    if (this.#displaced) {
      throw new StoreException('Another process has taken over the session store. Stop or restart this one.');
    }
  }

  async end(): Promise<void> {
    if (!this.#timer) return;
    clearInterval(this.#timer);
    await this.#renewing?.catch(() => {});
    const claim = await this.#shelf.get<Claim>('claim');
    if (claim?.tenant === this.#tenant) await this.#shelf.set('claim', { ...claim, left: true });
  }

  async #outwaitOtherTenant(): Promise<void> {
    const first = await this.#shelf.get<Claim>('claim');
    const giveUpAt = performance.now() + ABANDONED_AFTER_MS;
    for (let claim = first; claim && !claim.left && claim.tenant !== this.#tenant;) {
      if (claim.tenant !== first?.tenant || claim.renewal !== first.renewal) throw this.#refusal();
      if (performance.now() > giveUpAt) return;
      await pause();
      claim = await this.#shelf.get<Claim>('claim');
    }
  }

  #renew(): Promise<void> {
    return (this.#renewing ??= this.#checkAndWriteClaim().finally(() => (this.#renewing = undefined)));
  }

  async #checkAndWriteClaim(): Promise<void> {
    const asked = performance.now();
    const claim = await this.#shelf.get<Claim>('claim');
    if (claim && claim.tenant !== this.#tenant) {
      this.#displaced = true;
      return clearInterval(this.#timer);
    }
    // After a stall this answer may predate a takeover, and writing would undo that.
    if (performance.now() - asked > TRUSTED_FOR_MS) throw new StoreException('The session store is too slow.');
    await this.#writeClaim();
    this.#onRenewed(!claim);
  }

  async #writeClaim(): Promise<void> {
    const started = performance.now();
    await this.#shelf.set('claim', { tenant: this.#tenant, renewal: ++this.#renewal });
    this.#trustedUntil = started + TRUSTED_FOR_MS;
  }
}

function pause(): Promise<void> {
  return sleep(POLL_MS, undefined, { ref: false });
}

export function inUse(): StoreException {
  return new StoreException(
    'The session store is in use by another sessionStore(), and can serve only one. Close or stop the other, ' +
      'or use redisStore() or postgresStore() to run several processes.',
  );
}
