import { StoreException } from '../exceptions.js';
import type { Store, StoreFull } from '../store.js';
import { Draft } from './draft.js';
import { Needs } from './needs.js';
import { Queue } from './queue.js';
import { DataRecords, TURN, type Reading } from './records.js';
import { Turn } from './turn.js';
import { VersionStamp, type StampOptions } from './version-stamp.js';

interface Transaction<T> {
  /** The records to fetch at first. Any other costs one more read. */
  records: readonly string[];
  allFields?: boolean | undefined;
  /** May be called several times. */
  attempt(draft: Draft): T | Promise<T>;
  /** The thread that runs it, if one does. */
  writer?: Writer | undefined;
}

export interface Writer {
  /** Claims the thread, or proves that this node still owns it. Awaited before each commit. */
  fence(): Promise<void>;
  /** Whether the thread has gone too far to be refused for its version. */
  mustFinish?: () => boolean;
}

export interface TransactionOptions extends StampOptions {
  store: Store;
  onFull: (error: StoreFull) => void;
}

const LOSSES_BEFORE_TURN = 2;
/** Bounds on how many fields a node takes there to be: before it has read them all once, and when they are few. */
const FIELDS_ASSUMED = 8192;
const FIELDS_AT_LEAST = 128;

/** Optimistic transactions on one service's records: read, attempt, and commit if nothing that was used has changed. */
export class Transactions {
  readonly #queue = new Queue();
  readonly #records: DataRecords;
  readonly #turn: Turn;
  readonly #onFull: TransactionOptions['onFull'];
  readonly stamp: VersionStamp;
  #fieldCount = FIELDS_ASSUMED;

  constructor(options: TransactionOptions) {
    this.#records = new DataRecords(options.store, options.service, (error) => this.#queue.failOverdue(error));
    this.#turn = new Turn(this.#records);
    this.#onFull = options.onFull;
    this.stamp = new VersionStamp(this.#records, options);
  }

  /** Does not wait for the blocks that are queued. */
  async peek(names: readonly string[]): Promise<Reading['records']> {
    return (await this.#records.read(names)).records;
  }

  /** A draft that is never committed. */
  draftOn(reading: Reading): Draft {
    return new Draft(reading, new Needs([]), this.#records);
  }

  run<T>(transaction: Transaction<T>): Promise<T> {
    return this.#queue.run(() => this.#untilCommitted(transaction).finally(() => this.#turn.abandon()));
  }

  async #untilCommitted<T>(transaction: Transaction<T>): Promise<T> {
    const needs = new Needs(transaction.records, transaction.allFields);
    let losses = 0;
    for (;;) {
      const started = performance.now();
      const { allFields } = needs;
      const names = [...needs.names];
      const reading = await (allFields ? this.#records.readWithAllFields(names) : this.#records.read(names));
      if (allFields) this.#fieldCount = Math.max(reading.records.size, FIELDS_AT_LEAST);
      const draft = new Draft(reading, needs, this.#records);
      const outcome = await tryAttempt(transaction, draft);

      if (outcome) {
        if (draft.writes.size === 0) return outcome.value;
        this.stamp.apply(draft, transaction.writer?.mustFinish);
      } else if (draft.lacked) {
        needs.noteMiss(draft.lacked, draft.used, this.#fieldCount);
        // To have read all fields in vain is to have lost a race.
        if (!allFields || reading.complete) continue;
      }

      const turn = draft.reading.records.get(TURN);
      let turnRevision = turn?.revision;
      const mustWait = this.#turn.isAnothers(turn);
      if (outcome && !mustWait && (await this.#commit(transaction, draft))) return outcome.value;
      const attemptMs = performance.now() - started;
      if (mustWait) turnRevision = await this.#turn.waitFor(turn);
      if (++losses >= LOSSES_BEFORE_TURN) await this.#turn.take(turnRevision, attemptMs);
    }
  }

  async #commit({ writer }: Transaction<unknown>, draft: Draft): Promise<boolean> {
    try {
      await writer?.fence();
    } catch (error) {
      if (error instanceof StoreException) this.#queue.failOverdue(error);
      throw error;
    }
    if (draft.record(TURN)) draft.writes.set(TURN, null);
    const expected = new Map([...draft.used].map((name) => [name, draft.reading.records.get(name)?.revision]));
    const committed = await (writer
      ? this.#records.insistOn(expected, draft.writes, this.#onFull)
      : this.#records.commit(expected, draft.writes));
    if (committed) this.#turn.released();
    return committed;
  }
}

/** `undefined` if the attempt needs more records. */
async function tryAttempt<T>(transaction: Transaction<T>, draft: Draft): Promise<{ value: T } | undefined> {
  try {
    const value = await transaction.attempt(draft);
    return draft.aborted ? undefined : { value };
  } catch (error) {
    if (draft.aborted) return undefined;
    throw error;
  }
}
