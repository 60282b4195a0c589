import { FIELD, META, MIGRATED, TURN } from './records.js';

const FUTILE_MISSES = 3;

/** Records of which a block may come to need any, such as all the pages of a collection. */
export interface Family {
  count: number;
  names(): string[];
}

/** What the attempts at one transaction have shown that it needs. */
export class Needs {
  readonly names: Set<string>;
  /** The fields that must be given as ordinary values, however large. */
  readonly whole = new Set<string>();
  allFields: boolean;
  misses = 0;
  #futile = 0;
  #lastLacked: readonly string[] = [];

  constructor(names: readonly string[], allFields = false) {
    this.names = new Set([META, TURN, MIGRATED, ...names]);
    this.allFields = allFields;
  }

  /**
   * Each miss reads again all that was read before, so that a block sees one instant. It is time to read all of `count`
   * records once that has cost as much, or when the block makes up another key on each attempt.
   */
  prefersAll(count: number): boolean {
    return this.#futile >= FUTILE_MISSES || this.misses ** 2 >= 2 * count;
  }

  /** Notes what an attempt lacked, and whether it had any use for what the one before had lacked. */
  noteMiss(lacked: readonly string[], used: ReadonlySet<string>, fieldCount: number): void {
    if (lacked[0]?.startsWith(FIELD) && this.prefersAll(fieldCount)) this.allFields = true;
    // After that many, this miss has fetched a whole family, and the next need not.
    if (this.#futile >= FUTILE_MISSES) this.#futile = 0;
    else if (this.#lastLacked.length > 0 && !this.#lastLacked.some((name) => used.has(name))) this.#futile++;
    this.#lastLacked = lacked;
    this.misses++;
    for (const name of lacked) this.names.add(name);
  }
}
