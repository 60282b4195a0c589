import type { Codec } from '../codec/codec.js';
import { JwigException } from '../exceptions.js';
import { rehearse, runBlock, type Block } from './block.js';
import type { Draft } from './draft.js';
import { BlockFailed, MigrationFailed, NewerData } from './errors.js';
import { Fields, type FieldTexts } from './fields.js';
import { Habits, type Habit } from './habits.js';
import { Migrations, type Migration } from './migrations.js';
import { FIELD, META, MIGRATED, THREAD } from './records.js';
import type { XmlForm } from './state-xml.js';
import { Transactions, type TransactionOptions, type Writer } from './transactions.js';
import type { VersionStamp } from './version-stamp.js';
import { packRecord, unpackRecord } from './versioned.js';
import { encodeFields, WholeState } from './whole-state.js';

export { BlockFailed, NewerData };

interface SharedDataOptions<State> extends TransactionOptions {
  codec: Codec;
  initialState: State;
  migrations?: readonly Migration[] | undefined;
  xml?: XmlForm<State> | undefined;
}

interface OnceOptions extends Writer {
  thread: string;
  /** Differs from that of every other block that the thread runs. */
  operation: string;
}

/** What the last writing block of a thread did. It is committed with the data. */
interface Receipt {
  operation: string;
  result: string;
}

interface Outcome {
  result: string;
  wrote: boolean;
}

/** One service's shared data, kept as a record for each top-level field. */
export class SharedData<State extends object = object> {
  readonly whole: WholeState<State>;
  readonly #migrations: Migrations;
  readonly #options: SharedDataOptions<State>;
  readonly #initial: FieldTexts;
  readonly #transactions: Transactions;
  readonly #habits = new Habits();

  constructor(options: SharedDataOptions<State>) {
    this.#options = options;
    const { service, version, codec, xml } = options;
    const initial = (this.#initial = encodeFields(options.initialState, `${service}.initialState`, codec));
    const migrations = (this.#migrations = new Migrations(service, codec, options.migrations));
    this.#transactions = new Transactions(options);
    this.whole = new WholeState(this.#transactions, { service, version, codec, xml, initial, migrations });
  }

  get declaresFields(): boolean {
    return this.#initial.size > 0;
  }

  get stamp(): VersionStamp {
    return this.#transactions.stamp;
  }

  async run<T>(block: Block<State, T>): Promise<T> {
    try {
      return this.#options.codec.decode((await this.#transact(block)).result) as T;
    } catch (error) {
      throw error instanceof BlockFailed ? error.cause : error;
    }
  }

  /** A block that has written is not run again for the same thread and operation: its result is given back. */
  runOnce(block: Block<State, unknown>, once: OnceOptions): Promise<Outcome> {
    return this.#transact(block, once);
  }

  /** Throws if newer code has taken the data over. */
  async assertWritable(): Promise<void> {
    const records = await this.#transactions.peek([META, MIGRATED]);
    this.stamp.assertWritable(records.get(META));
    this.#migrations.doneBy(records.get(MIGRATED));
  }

  async #transact(block: Block<State, unknown>, once?: OnceOptions): Promise<Outcome> {
    if (typeof block !== 'function') {
      throw new BlockFailed(new JwigException('A shared block must be a function, as in (state) => ++state.visitors.'));
    }
    const source = Function.prototype.toString.call(block);
    for (;;) {
      const habit = this.#habits.of(source);
      const outcome = await this.#transactions.run({
        records: [...this.#likelyRecords(block, habit), ...(once ? [THREAD + once.thread] : [])],
        allFields: habit?.allFields,
        writer: once,
        attempt: (draft) => this.#attempt(block, source, draft, once),
      });
      if (outcome) return outcome;
      await this.whole.migrate().catch((error: unknown) => {
        throw error instanceof MigrationFailed ? new BlockFailed(error) : error;
      });
    }
  }

  /** `undefined` if the data must be migrated first. */
  async #attempt(block: Block<State, unknown>, source: string, draft: Draft, once?: OnceOptions) {
    const receipt = once && this.#receiptOf(draft, once.thread);
    if (receipt && receipt.operation === once.operation) return { result: receipt.result, wrote: true };
    if (this.#migrations.doneBy(draft.record(MIGRATED)) < this.#migrations.count) return undefined;
    const result = await runBlock(block, draft, this.#options.codec, this.#initial);
    this.#habits.note(source, draft);
    const wrote = draft.writes.size > 0;
    if (once && wrote) draft.writes.set(THREAD + once.thread, packRecord({ operation: once.operation, result }));
    return { result, wrote };
  }

  #receiptOf(draft: Draft, thread: string): Receipt | undefined {
    const record = draft.record(THREAD + thread);
    return record && unpackRecord<Receipt>(record.value, `The shared data of ${this.#options.service}`);
  }

  #likelyRecords(block: Block<State, unknown>, habit: Habit | undefined): string[] {
    if (!habit?.sample) return habit?.records ?? [];
    const draft = this.#transactions.draftOn(habit.sample);
    rehearse(block, new Fields(draft, this.#options.codec, this.#initial));
    return [...habit.records.filter((name) => name.startsWith(FIELD)), ...draft.used, ...(draft.lacked ?? [])];
  }
}
