import { StoreException } from '../exceptions.js';
import type { Store, StoreFull } from '../store.js';
import { Draft, type FieldTexts } from './draft.js';
import { Queue } from './queue.js';
import { DataRecords, META, TURN, type Reading } from './records.js';
import { Turn } from './turn.js';
import { VersionStamp, type StampOptions } from './version-stamp.js';

interface Transaction<T> {
  /** The records to fetch at first. Any other costs one more read. */
  records: readonly string[];
  allFields?: boolean | undefined;
  /** May be called several times. */
  attempt(draft: Draft): T;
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
// A block that makes up a new field name on each attempt would else never have what it needs.
const MISSES_BEFORE_ALL_FIELDS = 16;

/** Optimistic transactions on one service's records: read, attempt, and commit if nothing that was used has changed. */
export class Transactions {
  readonly #queue = new Queue();
  readonly #records: DataRecords;
  readonly #turn: Turn;
  readonly #initial: FieldTexts;
  readonly #onFull: TransactionOptions['onFull'];
  readonly stamp: VersionStamp;

  constructor(options: TransactionOptions, initial: FieldTexts) {
    this.#records = new DataRecords(options.store, options.service, (error) => this.#queue.failOverdue(error));
    this.#turn = new Turn(this.#records);
    this.#initial = initial;
    this.#onFull = options.onFull;
    this.stamp = new VersionStamp(this.#records, options);
  }

  run<T>(transaction: Transaction<T>): Promise<T> {
    return this.#queue.run(() => this.#untilCommitted(transaction).finally(() => this.#turn.abandon()));
  }

  async #untilCommitted<T>(transaction: Transaction<T>): Promise<T> {
    const names = [META, TURN, ...transaction.records];
    let allFields = transaction.allFields ?? false;
    let misses = 0;
    let losses = 0;
    for (;;) {
      const started = performance.now();
      const reading = await (allFields ? this.#records.readWithAllFields(names) : this.#records.read(names));
      const draft = new Draft(reading, this.#initial);
      const outcome = tryAttempt(transaction, draft);
      let turnRevision = reading.records.get(TURN)?.revision;

      if (outcome) {
        if (draft.writes.size === 0) return outcome.value;
        this.stamp.apply(draft, transaction.writer?.mustFinish);
      } else if (!allFields) {
        if (draft.lacked !== undefined) names.push(draft.lacked);
        allFields = draft.usedAllFields || ++misses >= MISSES_BEFORE_ALL_FIELDS;
        continue;
      }

      const turn = reading.records.get(TURN);
      const mustWait = this.#turn.isAnothers(turn);
      if (outcome && !mustWait && (await this.#commit(transaction, draft, reading))) return outcome.value;
      const attemptMs = performance.now() - started;
      if (mustWait) turnRevision = await this.#turn.waitFor(turn);
      if (++losses >= LOSSES_BEFORE_TURN) await this.#turn.take(turnRevision, attemptMs);
    }
  }

  async #commit({ writer }: Transaction<unknown>, draft: Draft, { records }: Reading): Promise<boolean> {
    try {
      await writer?.fence();
    } catch (error) {
      if (error instanceof StoreException) this.#queue.failOverdue(error);
      throw error;
    }
    if (draft.record(TURN)) draft.writes.set(TURN, null);
    const expected = new Map([...draft.used].map((name) => [name, records.get(name)?.revision]));
    const committed = await (writer
      ? this.#records.insistOn(expected, draft.writes, this.#onFull)
      : this.#records.commit(expected, draft.writes));
    if (committed) this.#turn.released();
    return committed;
  }
}

/** `undefined` if the attempt needs more records. */
function tryAttempt<T>(transaction: Transaction<T>, draft: Draft): { value: T } | undefined {
  try {
    const value = transaction.attempt(draft);
    return draft.aborted ? undefined : { value };
  } catch (error) {
    if (draft.aborted) return undefined;
    throw error;
  }
}
