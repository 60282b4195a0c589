import type { Codec } from '../codec/codec.js';
import { stepTo } from '../codec/path.js';
import { isPlainObject } from '../codec/plain.js';
import { IOException, JwigException } from '../exceptions.js';
import { MigrationFailed, NewerData, newerVersion, WrongShape } from './errors.js';
import { Fields, type FieldTexts } from './fields.js';
import { lazyState, type Migrations } from './migrations.js';
import { MIGRATED, SNAPSHOT } from './records.js';
import { misfitsOf } from './shape.js';
import { decodeStateFile } from './state-file.js';
import { stateFromJson, stateToJson } from './state-json.js';
import { stateFromXml, stateToXml, type XmlForm } from './state-xml.js';
import type { Transactions } from './transactions.js';
import { packRecord, unpackRecord } from './versioned.js';

export interface Declared<State> {
  service: string;
  version: number;
  codec: Codec;
  initial: FieldTexts;
  migrations: Migrations;
  xml?: XmlForm<State> | undefined;
}

type Snapshot = { version: number } & ({ xml: string } | { fields: [string, string][]; migrations?: number });

/** What is done to all of a service's shared data at once. */
export class WholeState<State> {
  constructor(
    private readonly transactions: Transactions,
    private readonly declared: Declared<State>,
  ) {}

  checkpoint(): Promise<void> {
    const { version, xml, migrations } = this.declared;
    return this.#withAllFields(async (fields) => {
      const texts = await this.#current(fields);
      const snapshot: Snapshot = xml
        ? { version, xml: this.#toXml(texts, xml) }
        : { version, fields: [...texts], migrations: migrations.count || undefined };
      fields.draft.writes.set(SNAPSHOT, packRecord(snapshot));
    });
  }

  async rollback(): Promise<void> {
    const { service, version, migrations } = this.declared;
    const record = await this.transactions.run({ records: [SNAPSHOT], attempt: (draft) => draft.record(SNAPSHOT) });
    if (!record) throw new IOException(`${service} has no snapshot to roll back to. Call checkpoint() first.`);
    const snapshot = unpackRecord<Snapshot>(record.value, `The snapshot of ${service}`);
    if (snapshot.version > version) throw newerVersion(service, snapshot.version, version);
    if ('xml' in snapshot) return this.#restoreDeclared(await this.#fromXml(snapshot.xml));
    return this.#restore(migrations.apply(new Map(snapshot.fields), snapshot.migrations ?? 0));
  }

  /** XML if the service has `toXML`, else JSON. */
  export(): Promise<string> {
    const { codec, version, xml, migrations } = this.declared;
    return this.#withAllFields(async (fields) => {
      const texts = await this.#current(fields);
      return xml
        ? this.#toXml(texts, xml)
        : stateToJson({ version, migrations: migrations.count, fields: texts }, codec);
    });
  }

  /** With `force`, the data need not have the shape of `initialState`. */
  async import(bytes: Buffer, force = false): Promise<void> {
    const { codec, service, version, initial, migrations } = this.declared;
    const checked = (texts: FieldTexts) => {
      // An object may be a dictionary, from which the file's author has taken a key.
      const misfit = !force && misfitsOf(texts, initial, codec).find(({ kind }) => kind !== 'missing');
      if (misfit) throw new WrongShape(misfit.message);
      return texts;
    };
    const text = await decodeStateFile(bytes);
    if (text.trimStart().startsWith('<')) return this.#restoreDeclared(checked(await this.#fromXml(text)));
    const file = stateFromJson(text, codec, (name) => initial.has(name));
    if (file.version > version) throw newerVersion(service, file.version, version);
    return this.#restore(checked(migrations.apply(file.fields, file.migrations)));
  }

  /** Runs the migrations that the stored data has not been through, in one commit. */
  migrate(): Promise<void> {
    return this.#withAllFields(async (fields) => {
      if (this.#migrationsDone(fields) === this.declared.migrations.count) return;
      await this.#replace(fields, await this.#migrated(fields));
    });
  }

  /** What would go wrong if this code were deployed on the stored data. Nothing is written. */
  forecast(): Promise<{ migrations: number; problems: string[] }> {
    const { initial, codec, migrations } = this.declared;
    return this.#withAllFields(async (fields) => {
      try {
        const problems = misfitsOf(await this.#migrated(fields), initial, codec).map(({ message }) => message);
        return { migrations: migrations.count - this.#migrationsDone(fields), problems };
      } catch (error) {
        if (!(error instanceof MigrationFailed || error instanceof NewerData)) throw error;
        return { migrations: 0, problems: [error.message] };
      }
    });
  }

  #withAllFields<T>(attempt: (fields: Fields) => Promise<T>): Promise<T> {
    const { codec, initial } = this.declared;
    return this.transactions.run({
      records: [],
      allFields: true,
      attempt: (draft) => attempt(new Fields(draft, codec, initial)),
    });
  }

  #migrationsDone({ draft }: Fields): number {
    return this.declared.migrations.doneBy(draft.record(MIGRATED));
  }

  /** The stored fields, as they are once migrated. */
  async #migrated(fields: Fields): Promise<FieldTexts> {
    const done = this.#migrationsDone(fields);
    return this.declared.migrations.apply(await fields.storedTexts(), done);
  }

  async #current(fields: Fields): Promise<FieldTexts> {
    return new Map([...this.declared.initial, ...(await this.#migrated(fields))]);
  }

  async #replace(fields: Fields, texts: FieldTexts): Promise<void> {
    const { draft } = fields;
    const { record } = this.declared.migrations;
    await fields.replaceAll(texts);
    if (draft.text(MIGRATED) !== record?.toString()) draft.writes.set(MIGRATED, record);
  }

  #restore(texts: FieldTexts): Promise<void> {
    return this.#withAllFields((fields) => this.#replace(fields, texts));
  }

  /** toXML cannot have saved the fields that the code no longer names, so they stay. */
  #restoreDeclared(texts: FieldTexts): Promise<void> {
    return this.#withAllFields(async (fields) => {
      const undeclared = await fields.storedTexts((name) => !this.declared.initial.has(name));
      await this.#replace(fields, new Map([...undeclared, ...texts]));
    });
  }

  #toXml(texts: FieldTexts, xml: XmlForm<State>): string {
    return stateToXml(lazyState(texts, this.declared.codec) as State, xml);
  }

  async #fromXml(text: string): Promise<FieldTexts> {
    const { service, xml, codec } = this.declared;
    if (!xml) throw new IOException(`The saved state is XML, but ${service} has no fromXML(element) to read it.`);
    return encodeFields(await stateFromXml(text, xml), `${service}.fromXML()`, codec);
  }
}

export function encodeFields(state: unknown, root: string, codec: Codec): FieldTexts {
  if (!isPlainObject(state))
    throw new JwigException(`${root} must be a plain object of fields, such as { visitors: 0 }.`);
  return new Map(Object.entries(state).map(([name, value]) => [name, codec.encode(value, root + stepTo(name))]));
}
