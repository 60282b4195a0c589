import { StoreException } from '../exceptions.js';
import type { Store } from '../store.js';
import { Draft, type FieldTexts } from './draft.js';
import { NewerData } from './errors.js';
import { Queue } from './queue.js';
import { DataRecords, META, type Reading, TURN } from './records.js';
import { Turn } from './turn.js';
import { packRecord, unpackRecord } from './versioned.js';

interface Transaction<T> {
  /** The records to fetch at first. Any other costs one more read. */
  records: readonly string[];
  allFields?: boolean | undefined;
  /** May be called several times. */
  attempt(draft: Draft): T;
  /** Awaited before each commit. */
  fence?: (() => Promise<void>) | undefined;
}

const LOSSES_BEFORE_TURN = 2;
// A block that makes up a new field name on each attempt would else never have what it needs.
const MISSES_BEFORE_ALL_FIELDS = 16;

/** Optimistic transactions on one service's records: read, attempt, and commit if nothing that was used has changed. */
export class Transactions {
  readonly #queue = new Queue();
  readonly #records: DataRecords;
  readonly #turn: Turn;
  readonly #service: string;
  readonly #version: number;
  readonly #initial: FieldTexts;

  constructor(options: { store: Store; service: string; version: number; initial: FieldTexts }) {
    this.#records = new DataRecords(options.store, options.service, (error) => this.#queue.failOverdue(error));
    this.#turn = new Turn(this.#records);
    this.#service = options.service;
    this.#version = options.version;
    this.#initial = options.initial;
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
        this.#stampVersion(draft);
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

  #stampVersion(draft: Draft): void {
    const meta = draft.record(META);
    const written =
      meta && unpackRecord<{ version: number }>(meta.value, `The shared data of ${this.#service}`).version;
    if (written !== undefined && written > this.#version) throw new NewerData(this.#service, written, this.#version);
    if (written !== this.#version || draft.addsOrRemovesField) {
      draft.writes.set(META, packRecord({ version: this.#version }));
    }
  }

  async #commit(transaction: Transaction<unknown>, draft: Draft, { records }: Reading): Promise<boolean> {
    try {
      await transaction.fence?.();
    } catch (error) {
      if (error instanceof StoreException) this.#queue.failOverdue(error);
      throw error;
    }
    if (draft.record(TURN)) draft.writes.set(TURN, null);
    const expected = new Map([...draft.used].map((name) => [name, records.get(name)?.revision]));
    const committed = await this.#records.commit(expected, draft.writes);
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
