import type { Draft } from './draft.js';
import { FIELD, PART, type Reading } from './records.js';

const MOST_BLOCKS = 1000;
const LARGEST_SAMPLE_BYTES = 64 * 1024;

export interface Habit {
  records: string[];
  allFields: boolean;
  /** What it read of large collections. A rehearsal on that shows which part it wants this time, and saves a read. */
  sample: Reading | undefined;
}

/** What each block used last time, by its source, since a closure is a new function on every call. */
export class Habits {
  readonly #bySource = new Map<string, Habit>();

  of(source: string): Habit | undefined {
    return this.#bySource.get(source);
  }

  note(source: string, { used, usedAllFields, reading }: Draft): void {
    if (this.#bySource.size >= MOST_BLOCKS) this.#bySource.clear();
    const records = [...used].filter((name) => name.startsWith(PART) || (name.startsWith(FIELD) && !usedAllFields));
    const hasSample = !usedAllFields && records.some((name) => name.startsWith(PART)) && isSmall(reading);
    this.#bySource.set(source, { records, allFields: usedAllFields, sample: hasSample ? reading : undefined });
  }
}

function isSmall({ records }: Reading): boolean {
  return [...records.values()].reduce((sum, record) => sum + (record?.value.length ?? 0), 0) <= LARGEST_SAMPLE_BYTES;
}
