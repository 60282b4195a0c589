import type { Codec } from '../codec/codec.js';
import { stepTo } from '../codec/path.js';
import { isPlainObject } from '../codec/plain.js';
import { IOException, JwigException } from '../exceptions.js';
import { runBlock, type Block } from './block.js';
import { DELETED, type Draft, type FieldTexts } from './draft.js';
import { BlockFailed, NewerData } from './errors.js';
import { FIELD, SNAPSHOT, THREAD } from './records.js';
import { decodeStateFile } from './state-file.js';
import { stateFromJson, stateToJson } from './state-json.js';
import { stateFromXml, stateToXml, type XmlForm } from './state-xml.js';
import { Transactions, type TransactionOptions, type Writer } from './transactions.js';
import type { VersionStamp } from './version-stamp.js';
import { packRecord, unpackRecord } from './versioned.js';

export { BlockFailed, NewerData };

interface SharedDataOptions<State> extends TransactionOptions {
  codec: Codec;
  initialState: State;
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

type Snapshot = { version: number } & ({ xml: string } | { fields: [string, string][] });

const MOST_REMEMBERED_BLOCKS = 1000;

/** One service's shared data, kept as a record for each top-level field. */
export class SharedData<State extends object = object> {
  readonly #options: SharedDataOptions<State>;
  readonly #initial: FieldTexts;
  readonly #transactions: Transactions;
  /** What each block used last time, by its source, since a closure is a new function on every call. */
  readonly #habits = new Map<string, { records: string[]; allFields: boolean }>();

  constructor(options: SharedDataOptions<State>) {
    this.#options = options;
    this.#initial = this.#encodeFields(options.initialState, `${options.service}.initialState`);
    this.#transactions = new Transactions(options, this.#initial);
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
  runOnce(block: Block<State, unknown>, once: OnceOptions): Promise<{ result: string; wrote: boolean }> {
    return this.#transact(block, once);
  }

  async checkpoint(): Promise<void> {
    const { version, xml } = this.#options;
    await this.#withAllFields((draft) => {
      const snapshot: Snapshot = xml
        ? { version, xml: this.#toXml(draft, xml) }
        : { version, fields: [...draft.allFields()] };
      draft.writes.set(SNAPSHOT, packRecord(snapshot));
    });
  }

  async rollback(): Promise<void> {
    const { service, version } = this.#options;
    const record = await this.#transactions.run({ records: [SNAPSHOT], attempt: (draft) => draft.record(SNAPSHOT) });
    if (!record) throw new IOException(`${service} has no snapshot to roll back to. Call checkpoint() first.`);
    const snapshot = unpackRecord<Snapshot>(record.value, `The snapshot of ${service}`);
    if (snapshot.version > version) throw new NewerData(service, snapshot.version, version);
    await ('xml' in snapshot ? this.#restoreXml(snapshot.xml) : this.#restore(new Map(snapshot.fields)));
  }

  /** XML if the service has `toXML`, else JSON. */
  exportState(): Promise<string> {
    const { codec, version, xml } = this.#options;
    return this.#withAllFields((draft) =>
      xml ? this.#toXml(draft, xml) : stateToJson(draft.allFields(), version, codec),
    );
  }

  async importState(bytes: Buffer): Promise<void> {
    const { codec, service, version } = this.#options;
    const text = await decodeStateFile(bytes);
    if (text.trimStart().startsWith('<')) return this.#restoreXml(text);
    const file = stateFromJson(text, codec, (name) => this.#initial.has(name));
    if (file.version > version) throw new NewerData(service, file.version, version);
    return this.#restore(file.fields);
  }

  async #transact(block: Block<State, unknown>, once?: OnceOptions): Promise<{ result: string; wrote: boolean }> {
    if (typeof block !== 'function') {
      throw new BlockFailed(new JwigException('A shared block must be a function, as in (state) => ++state.visitors.'));
    }
    const source = Function.prototype.toString.call(block);
    const habit = this.#habits.get(source);
    return this.#transactions.run({
      records: [...(habit?.records ?? []), ...(once ? [THREAD + once.thread] : [])],
      allFields: habit?.allFields,
      writer: once,
      attempt: (draft) => {
        const receipt = once && this.#receiptOf(draft, once.thread);
        if (receipt && receipt.operation === once.operation) return { result: receipt.result, wrote: true };
        const result = runBlock(block, draft, this.#options.codec);
        this.#remember(source, draft);
        const wrote = draft.writes.size > 0;
        if (once && wrote) draft.writes.set(THREAD + once.thread, packRecord({ operation: once.operation, result }));
        return { result, wrote };
      },
    });
  }

  #receiptOf(draft: Draft, thread: string): Receipt | undefined {
    const record = draft.record(THREAD + thread);
    return record && unpackRecord<Receipt>(record.value, `The shared data of ${this.#options.service}`);
  }

  #remember(source: string, { used, usedAllFields }: Draft): void {
    if (this.#habits.size >= MOST_REMEMBERED_BLOCKS) this.#habits.clear();
    const records = usedAllFields ? [] : [...used].filter((name) => name.startsWith(FIELD));
    this.#habits.set(source, { records, allFields: usedAllFields });
  }

  #withAllFields<T>(attempt: (draft: Draft) => T): Promise<T> {
    return this.#transactions.run({ records: [], allFields: true, attempt });
  }

  #toXml(draft: Draft, xml: XmlForm<State>): string {
    const state = {};
    for (const [name, text] of draft.allFields()) {
      // Decoded on demand: a field that the code no longer names may be of a class that it no longer has.
      let value: unknown;
      const get = () => (value ??= this.#options.codec.decode(text));
      if (text !== DELETED) Object.defineProperty(state, name, { get, enumerable: true });
    }
    return stateToXml(state as State, xml);
  }

  async #restoreXml(text: string): Promise<void> {
    const { service, xml } = this.#options;
    if (!xml) throw new IOException(`The saved state is XML, but ${service} has no fromXML(element) to read it.`);
    const fields = this.#encodeFields(await stateFromXml(text, xml), `${service}.fromXML()`);
    // toXML cannot have saved the fields that the code no longer names, so they stay.
    await this.#withAllFields((draft) => {
      for (const [name, encoded] of new Map([...this.#initial, ...fields])) draft.setField(name, encoded);
    });
  }

  async #restore(fields: FieldTexts): Promise<void> {
    await this.#withAllFields((draft) => {
      for (const name of new Set([...draft.fieldNames(), ...fields.keys()])) {
        const text = fields.get(name) ?? this.#initial.get(name);
        draft.setField(name, text === DELETED ? undefined : text);
      }
    });
  }

  #encodeFields(state: unknown, root: string): FieldTexts {
    if (!isPlainObject(state))
      throw new JwigException(`${root} must be a plain object of fields, such as { visitors: 0 }.`);
    const { codec } = this.#options;
    return new Map(Object.entries(state).map(([name, value]) => [name, codec.encode(value, root + stepTo(name))]));
  }
}
