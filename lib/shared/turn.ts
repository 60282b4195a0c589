import { setTimeout as sleep } from 'node:timers/promises';
import type { StoredRecord } from '../store.js';
import { randomToken } from '../tokens.js';
import { type DataRecords, TURN } from './records.js';
import { packRecord, unpackRecord } from './versioned.js';

const SHORTEST_MS = 250;
const LONGEST_MS = 10_000;
const LONGEST_POLL_MS = 20;

/**
 * Keeps a slow or distant node from losing every race. It takes the turn, a record for which other writers wait, and
 * gives it back with its commit. Atomicity never depends on the turn, so a dead holder's is simply outwaited.
 */
export class Turn {
  readonly #records: DataRecords;
  #held: string | undefined;
  #outwaited: string | undefined;

  constructor(records: DataRecords) {
    this.#records = records;
  }

  isAnothers(turn: StoredRecord | undefined): turn is StoredRecord {
    return turn !== undefined && turn.revision !== this.#held && turn.revision !== this.#outwaited;
  }

  /** Gives the revision that the record then has. The time is counted here, so clocks need not agree. */
  async waitFor(turn: StoredRecord): Promise<string | undefined> {
    const deadline = performance.now() + unpackRecord<{ ms: number }>(turn.value, 'The turn at shared data').ms;
    for (let pause = 1; performance.now() < deadline; pause = Math.min(2 * pause, LONGEST_POLL_MS)) {
      await sleep(pause);
      const { records } = await this.#records.read([TURN]);
      if (records.get(TURN)?.revision !== turn.revision) return undefined;
    }
    return (this.#outwaited = turn.revision);
  }

  /** Does nothing if another node was quicker. `attemptMs` is how long the last attempt took. */
  async take(expected: string | undefined, attemptMs: number): Promise<void> {
    const ms = Math.min(Math.ceil(SHORTEST_MS + 3 * attemptMs), LONGEST_MS);
    const revision = randomToken();
    if (await this.#records.commit(new Map([[TURN, expected]]), new Map([[TURN, packRecord({ ms })]]), revision)) {
      this.#held = revision;
    }
  }

  /** Notes that a commit has removed the record. */
  released(): void {
    this.#held = undefined;
  }

  /** For a transaction that ends without a commit. A turn that cannot be given back runs out by itself. */
  abandon(): void {
    if (this.#held === undefined) return;
    this.#records.commit(new Map([[TURN, this.#held]]), new Map([[TURN, null]])).catch(() => undefined);
    this.#held = undefined;
  }
}
