import type { Codec } from '../../codec/codec.js';
import type { Draft } from '../draft.js';
import { isIndexable, type Contents, type Head } from './head.js';
import { KeyIndex } from './key-index.js';
import { Pages, type Entry } from './pages.js';

const HOLES_ALLOWED = 1024;

/** What a collection asks of the field that it is in. */
export interface Owner {
  readonly draft: Draft;
  readonly codec: Codec;
  /** The texts that are no longer stored, whose links must be given up. */
  readonly released: string[];
  valueOf(entry: Entry): unknown;
  /** Aborts the attempt, for something that only an ordinary collection can do. */
  needWhole(): never;
}

/** A large collection during one attempt. It fetches the records that it is asked about, and no others. */
export class Collection {
  readonly pages: Pages;
  readonly #index: KeyIndex;
  /** A value is set without a look at the store, so that a key which the block made up does not make it run again. */
  readonly #unsettled = new Map<string, unknown>();
  /** How many stored texts link to it. */
  references = 1;

  constructor(
    readonly owner: Owner,
    readonly head: Head,
  ) {
    this.pages = new Pages(owner.draft, head);
    this.#index = new KeyIndex(owner.draft, head);
  }

  /** Fills a new collection. */
  fill({ keys, values }: Contents): void {
    this.references = 0;
    this.#index.makeRoom(keys.length);
    if (this.head.kind === 'Array') values.forEach((value, position) => this.setAt(position, value));
    else keys.forEach((key, position) => this.#append(this.#keyText(key), values[position]));
  }

  get size(): number {
    this.settle();
    return this.head.size;
  }

  /** If so, it is better laid out afresh. */
  get isSparse(): boolean {
    const { start, end, size } = this.head;
    return size === 0 || end - start > 4 * size + HOLES_ALLOWED;
  }

  recordNames(): string[] {
    return [...this.pages.family.names(), ...this.#index.family.names()];
  }

  has(key: unknown): boolean {
    if (!isIndexable(key)) return false;
    const text = this.#keyText(key);
    return this.#unsettled.has(text) || this.#index.get(text) !== undefined;
  }

  get(key: unknown): unknown {
    if (!isIndexable(key)) return undefined;
    const text = this.#keyText(key);
    if (this.#unsettled.has(text)) return this.#unsettled.get(text);
    const position = this.#index.get(text);
    return position === undefined ? undefined : this.getAt(position);
  }

  set(key: unknown, value: unknown): void {
    if (!isIndexable(key)) this.owner.needWhole();
    this.#unsettled.set(this.#keyText(key), value);
  }

  delete(key: unknown): boolean {
    if (!isIndexable(key)) return false;
    const text = this.#keyText(key);
    const wasSet = this.#unsettled.delete(text);
    const position = this.#index.get(text);
    if (position === undefined) return wasSet;
    this.deleteAt(position);
    this.#index.remove(text, position);
    return true;
  }

  clear(): void {
    this.owner.draft.need(this.recordNames());
    this.#unsettled.clear();
    for (const key of this.keys()) this.delete(key);
  }

  keys(): unknown[] {
    this.settle();
    return this.pages.all().map((entry) => this.keyOf(entry));
  }

  keyOf({ key, position }: Entry): unknown {
    // A block that is given a key often goes on to look it up.
    this.#index.note(key, position);
    return this.owner.codec.decode(key);
  }

  getAt(position: number): unknown {
    const entry = this.pages.at(position);
    return entry && this.owner.valueOf(entry);
  }

  setAt(position: number, value: unknown, key = ''): void {
    const open = this.head.kind === 'Set' ? undefined : { value };
    this.pages.put(position, { position, key, text: this.pages.at(position)?.text ?? '', open });
  }

  deleteAt(position: number): void {
    const entry = this.pages.at(position);
    if (!entry) return;
    this.owner.released.push(entry.text);
    this.pages.put(position, undefined);
  }

  /** Gives the values that were set their positions. */
  settle(): void {
    if (this.#unsettled.size === 0) return;
    const keys = [...this.#unsettled.keys()];
    const { end, size } = this.head;
    this.#index.need(keys);
    const positions = keys.map((key) => this.#index.get(key));
    this.pages.need(positions.map((position) => position ?? end));
    this.#index.makeRoom(size + positions.filter((position) => position === undefined).length);
    for (const [index, key] of keys.entries()) {
      const position = positions[index];
      if (position === undefined) this.#append(key, this.#unsettled.get(key));
      else this.setAt(position, this.#unsettled.get(key), key);
    }
    this.#unsettled.clear();
  }

  save(): void {
    this.pages.save();
    this.#index.save();
  }

  #append(key: string, value: unknown): void {
    this.#index.add(key, this.head.end);
    this.setAt(this.head.end, value, key);
  }

  #keyText(key: unknown): string {
    // A Map takes -0 for 0.
    return this.owner.codec.encode(key === 0 ? 0 : key);
  }
}
