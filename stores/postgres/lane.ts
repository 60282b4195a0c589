import { setTimeout as sleep } from 'node:timers/promises';
import { StoreException } from '../../lib/exceptions.js';
import { Batch, type Call } from './batch.js';
import { mayTryAgain, postgresFailure } from './failures.js';
import { GIVE_UP_MS, type Parameter } from './pool.js';
import type { Tables } from './schema.js';

const DEADLINE_MS = 2000;
/** The first calls also wait for pg to load, for a database that may have been asleep, and for the tables to be made. */
const FIRST_DEADLINE_MS = 6000;
const LONGEST_PAUSE_MS = 250;
const MS_PER_MEGABYTE = 200;
const AT_ONCE = 2;
const MAX_CALLS = 64;
export const MAX_WEIGHT = 256 * 1024;
/** A call shares its batch's deadline, so it joins no batch that has used up much of it. */
const JOIN_WITHIN_MS = 100;
const MAX_UNANSWERED = 16;
const PROBE_INTERVAL_MS = 5000;

/**
 * A queue of batches, each answered within a deadline however the pool is configured. A batch has the calls of one turn
 * of the event loop, or all that came while the lane's connections were busy, since a statement costs Node more than
 * all else that the store does, and a commit costs Postgres a flush.
 */
export class Lane {
  readonly #waiting: Batch[] = [];
  readonly #running = new Set<Batch>();
  #gathering: Batch | undefined;
  #weight = 0;
  /** Statements that have passed their deadline since the last answer. */
  #unanswered = 0;
  #lastSentAt = 0;
  #onIdle: (() => void) | undefined;

  constructor(
    private readonly tables: Tables,
    private readonly send: (parameters: Parameter[], giveUpMs: number) => Promise<string>,
  ) {}

  add(call: Call, weight: number): void {
    this.#weight += weight;
    const batch = this.#gathering && hasRoom(this.#gathering, weight) ? this.#gathering : this.#begin();
    batch.calls.push(call);
    batch.weight += weight;
  }

  /** The deadlines bound how long this takes. */
  async drain(): Promise<void> {
    if (this.#waiting.length + this.#running.size > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
  }

  #begin(): Batch {
    const batch = new Batch(
      (this.tables.areReady ? DEADLINE_MS : FIRST_DEADLINE_MS) + Math.floor(this.#weight / 2 ** 20) * MS_PER_MEGABYTE,
    );
    // If it was this process that stalled, the reply is waiting in the socket, and is read before an immediate runs.
    batch.timer = setTimeout(() => setImmediate(() => this.#expire(batch)), batch.allowedMs);
    this.#waiting.push(batch);
    setImmediate(this.#startWaiting);
    return (this.#gathering = batch);
  }

  readonly #startWaiting = (): void => {
    while (this.#waiting.length > 0 && this.#running.size < AT_ONCE) {
      const batch = this.#waiting.shift()!;
      if (batch === this.#gathering) this.#gathering = undefined;
      this.#running.add(batch);
      if (!this.#isStalled()) void this.#run(batch);
      else if (this.#finish(batch)) batch.fail(new StoreException('Postgres has stopped answering.'));
    }
  };

  /** The pool keeps every statement that a hung server has not answered, so we stop adding to them but for a probe. */
  #isStalled(): boolean {
    if (this.#unanswered >= MAX_UNANSWERED && performance.now() - this.#lastSentAt < PROBE_INTERVAL_MS) return true;
    this.#lastSentAt = performance.now();
    return false;
  }

  async #run(batch: Batch): Promise<void> {
    for (let attempt = 0; this.#running.has(batch); attempt++) {
      try {
        if (!this.tables.areReady) await this.tables.setUp();
        if (!this.#running.has(batch)) return;
        const reply = await this.send(batch.parameters(), batch.allowedMs + GIVE_UP_MS);
        this.#unanswered = 0;
        if (this.#finish(batch)) batch.succeed(reply);
      } catch (error) {
        this.#unanswered = 0;
        const hasTime = performance.now() - batch.begunAt < DEADLINE_MS - 2 * LONGEST_PAUSE_MS;
        if (hasTime && mayTryAgain(error)) await sleep(Math.random() * Math.min(2 ** attempt * 5, LONGEST_PAUSE_MS));
        else if (this.#finish(batch)) batch.fail(postgresFailure(error));
      }
    }
  }

  #expire(batch: Batch): void {
    if (this.#running.has(batch)) this.#unanswered++;
    if (this.#finish(batch)) batch.fail(new StoreException(`Postgres did not answer within ${batch.allowedMs} ms.`));
  }

  #finish(batch: Batch): boolean {
    if (!this.#running.delete(batch)) {
      const place = this.#waiting.indexOf(batch);
      if (place < 0) return false;
      this.#waiting.splice(place, 1);
    }
    clearTimeout(batch.timer);
    this.#weight -= batch.weight;
    if (this.#waiting.length > 0) setImmediate(this.#startWaiting);
    else if (this.#running.size === 0) this.#onIdle?.();
    return true;
  }
}

function hasRoom({ calls, weight, begunAt }: Batch, more: number): boolean {
  return calls.length < MAX_CALLS && weight + more <= MAX_WEIGHT && performance.now() - begunAt < JOIN_WITHIN_MS;
}
