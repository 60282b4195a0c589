import { insist, type RecordsChange, type Store, type StoredRecord, type StoreFull } from '../store.js';
import { randomToken } from '../tokens.js';

/** Holds the version that has written last. Its revision also changes whenever a field's record comes or goes. */
export const META = 'meta';
export const TURN = 'turn';
export const SNAPSHOT = 'snapshot';
/** How many of the service's migrations the data has been through. */
export const MIGRATED = 'migrated';
export const FIELD = 'field:';
/** A page of a large collection in a field, or a bucket of its index. */
export const PART = 'part:';
export const THREAD = 'thread:';

export const dataSpace = (service: string) => `data:${service}`;

export type Writes = Map<string, Buffer | null>;

/** Records as they were at one instant. A name that maps to `undefined` was read, and is absent. */
export interface Reading {
  records: ReadonlyMap<string, StoredRecord | undefined>;
  /** Whether every stored field is among the records. */
  complete: boolean;
}

/** The records of one service's shared data. */
export class DataRecords {
  readonly #store: Store;
  readonly #space: string;
  readonly #onFault: (error: unknown) => void;

  constructor(store: Store, service: string, onFault: (error: unknown) => void) {
    this.#store = store;
    this.#space = dataSpace(service);
    this.#onFault = onFault;
  }

  async read(names: readonly string[]): Promise<Reading> {
    const found = await this.#watch(this.#store.readRecords(this.#space, names));
    return { records: new Map(names.map((name, index) => [name, found[index]])), complete: false };
  }

  /** Also reads every field. Not `complete` if one came or went meanwhile. `names` must hold META. */
  async readWithAllFields(names: readonly string[]): Promise<Reading> {
    const before = await this.read([META]);
    const stored = await this.#watch(this.#store.recordNames(this.#space));
    const { records } = await this.read([...new Set([...names, ...stored.filter((name) => name.startsWith(FIELD))])]);
    return { records, complete: records.get(META)?.revision === before.records.get(META)?.revision };
  }

  commit(expected: RecordsChange['expected'], writes: Writes, revision = randomToken()): Promise<boolean> {
    return this.#watch(this.#store.commitRecords(this.#space, { expected, revision, writes }));
  }

  /** For a thread that is under way, and so has to be let through a full store. */
  insistOn(expected: RecordsChange['expected'], writes: Writes, onFull: (error: StoreFull) => void): Promise<boolean> {
    const commit = (change: RecordsChange) => this.#store.commitRecords(this.#space, change);
    return this.#watch(insist(commit, { expected, revision: randomToken(), writes }, onFull));
  }

  async #watch<T>(call: Promise<T>): Promise<T> {
    try {
      return await call;
    } catch (error) {
      this.#onFault(error);
      throw error;
    }
  }
}
