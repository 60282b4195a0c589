import type { StoredRecord } from '../store.js';
import { FIELD, type Reading, type Writes } from './records.js';

/** Stands for a field of `initialState` that was deleted; with no record it would have its initial value again. */
export const DELETED = '-';

/** Encoded values by field name. */
export type FieldTexts = ReadonlyMap<string, string>;

/** One attempt's view of the records: what it read, what it lacked, and what it would write. */
export class Draft {
  readonly used = new Set<string>();
  readonly writes: Writes = new Map();
  /** The first record that was asked for but not fetched. */
  lacked: string | undefined;
  usedAllFields = false;
  addsOrRemovesField = false;
  readonly #reading: Reading;
  readonly #initial: FieldTexts;

  constructor(reading: Reading, initial: FieldTexts) {
    this.#reading = reading;
    this.#initial = initial;
  }

  /** If so, the attempt counts for nothing, whatever its code made of the error. */
  get aborted(): boolean {
    return this.lacked !== undefined || (this.usedAllFields && !this.#reading.complete);
  }

  record(name: string): StoredRecord | undefined {
    const { records, complete } = this.#reading;
    if (!records.has(name) && !(complete && name.startsWith(FIELD))) {
      this.lacked ??= name;
      throw notFetched();
    }
    this.used.add(name);
    return records.get(name);
  }

  /** `undefined` if there is no such field. */
  field(name: string): string | undefined {
    const text = this.record(FIELD + name)?.value.toString() ?? this.#initial.get(name);
    return text === DELETED ? undefined : text;
  }

  /** `undefined` deletes the field. */
  setField(name: string, text: string | undefined): void {
    if (text === this.field(name)) return;
    const stored = text ?? (this.#initial.has(name) ? DELETED : undefined);
    if (stored === undefined || !this.record(FIELD + name)) this.addsOrRemovesField = true;
    this.writes.set(FIELD + name, stored === undefined ? null : Buffer.from(stored));
  }

  /** The names that are declared or stored, deleted ones included, in the same order on every node. */
  fieldNames(): string[] {
    this.usedAllFields = true;
    if (!this.#reading.complete) throw notFetched();
    const stored = [...this.#reading.records]
      .filter(([name, record]) => record && name.startsWith(FIELD))
      .map(([name]) => name.slice(FIELD.length));
    return [...new Set([...this.#initial.keys(), ...stored.sort()])];
  }

  allFields(): FieldTexts {
    return new Map(this.fieldNames().map((name) => [name, this.field(name) ?? DELETED]));
  }
}

function notFetched(): Error {
  return new Error('This shared field is not fetched yet. The block will be run again when it is.');
}
