import { ReplayException } from '../exceptions.js';
import type { StoredRecord } from '../store.js';
import type { Family, Needs } from './needs.js';
import { FIELD, META, type DataRecords, type Reading, type Writes } from './records.js';

/** One attempt's view of the records: what it read, what it lacked, and what it would write. */
export class Draft {
  readonly used = new Set<string>();
  readonly writes: Writes = new Map();
  /** The first records that were asked for but not fetched. */
  lacked: readonly string[] | undefined;
  /** Whether another commit came between two of this attempt's reads. */
  isStale = false;
  usedAllFields = false;
  addsOrRemovesField = false;

  constructor(
    public reading: Reading,
    readonly needs: Needs,
    private readonly records: DataRecords,
  ) {}

  /** If so, the attempt counts for nothing, whatever its code made of the error. */
  get aborted(): boolean {
    return this.lacked !== undefined || this.isStale;
  }

  has(name: string): boolean {
    return this.reading.records.has(name) || (this.reading.complete && name.startsWith(FIELD));
  }

  /** Aborts the attempt unless all of these are fetched. */
  need(names: readonly string[], family?: Family): void {
    if (names.every((name) => this.has(name))) return;
    const wanted = family && this.needs.prefersAll(family.count) ? family.names() : names;
    this.#abort(wanted.filter((name) => !this.has(name)));
  }

  /** Aborts the attempt. The next one gets this field as an ordinary value. */
  needWhole(field: string): never {
    // An attempt that has gone on after a miss proves nothing.
    if (!this.aborted) this.needs.whole.add(field);
    this.#abort([]);
  }

  record(name: string): StoredRecord | undefined {
    if (!this.has(name)) this.#abort([name]);
    this.used.add(name);
    return this.reading.records.get(name);
  }

  text(name: string): string | undefined {
    return this.record(name)?.value.toString();
  }

  /** The names of the stored fields, in the same order on every node. */
  storedFields(): string[] {
    this.usedAllFields = this.needs.allFields = true;
    if (!this.reading.complete) this.#abort([]);
    return [...this.reading.records]
      .filter(([name, record]) => record && name.startsWith(FIELD))
      .map(([name]) => name.slice(FIELD.length))
      .sort();
  }

  /** Repeats `step` until it has its records, within this attempt. So it must ask for them before it changes anything. */
  async fetching<T>(step: () => T): Promise<T> {
    if (this.aborted) throw notFetched();
    for (;;) {
      try {
        return step();
      } catch (error) {
        if (!this.lacked?.length) throw error;
        await this.#fetch(this.lacked);
      }
    }
  }

  async #fetch(names: readonly string[]): Promise<void> {
    const before = this.reading;
    this.lacked = undefined;
    const { records } = await this.records.read([...before.records.keys(), ...names]);
    for (const name of names) this.needs.names.add(name);
    const isSame = (name: string) => records.get(name)?.revision === before.records.get(name)?.revision;
    this.isStale = ![...this.used].every(isSame) || (before.complete && !isSame(META));
    if (this.isStale) throw notFetched();
    this.reading = { records, complete: before.complete };
  }

  #abort(lacked: readonly string[]): never {
    this.lacked ??= lacked;
    throw notFetched();
  }
}

/** With no stack trace, which would cost more than the rest of the attempt. */
function notFetched(): Error {
  const message = 'This shared data is not fetched. A block is run again when it is; outside one it cannot be used.';
  return Object.assign(Object.create(ReplayException.prototype) as Error, { message });
}
