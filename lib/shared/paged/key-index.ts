import { hash } from 'node:crypto';
import type { Draft } from '../draft.js';
import type { Family } from '../needs.js';
import { PART } from '../records.js';
import type { Head } from './head.js';

const MOST_PER_BUCKET = 128;

/** The position of each encoded key, in records that are chosen by its hash. A line is a key, a tab and a position. */
export class KeyIndex {
  readonly #changed = new Map<number, string>();
  readonly #read = new Map<number, string>();
  readonly #known = new Map<string, number | undefined>();
  readonly family: Family;

  constructor(
    private readonly draft: Draft,
    private readonly head: Head,
  ) {
    const count = head.buckets;
    this.family = { count, names: () => Array.from({ length: count }, (_, bucket) => this.#name(bucket)) };
  }

  need(keys: readonly string[]): void {
    const unknown = keys.filter((key) => !this.#known.has(key));
    this.draft.need([...new Set(unknown.map((key) => this.#name(this.#bucketOf(key))))], this.family);
  }

  get(key: string): number | undefined {
    if (!this.#known.has(key)) {
      const text = this.#text(this.#bucketOf(key));
      const at = text.indexOf(`\n${key}\t`);
      this.note(key, at < 0 ? undefined : parseInt(text.slice(at + key.length + 2), 10));
    }
    return this.#known.get(key);
  }

  /** Saves a look in the index for a key whose place is known. */
  note(key: string, position: number | undefined): void {
    this.#known.set(key, position);
  }

  add(key: string, position: number): void {
    const bucket = this.#bucketOf(key);
    this.#changed.set(bucket, `${this.#text(bucket)}\n${key}\t${position}`);
    this.#known.delete(key);
  }

  remove(key: string, position: number): void {
    const bucket = this.#bucketOf(key);
    this.#changed.set(bucket, this.#text(bucket).replace(`\n${key}\t${position}`, ''));
    this.#known.delete(key);
  }

  /** Doubles the buckets until `size` keys fit. */
  makeRoom(size: number): void {
    const { head } = this;
    if (size <= head.buckets * MOST_PER_BUCKET) return;
    this.draft.need(this.family.names());
    const lines = Array.from({ length: head.buckets }, (_, bucket) => this.#text(bucket).split('\n').slice(1)).flat();
    head.buckets = 2 ** Math.ceil(Math.log2(size / MOST_PER_BUCKET));
    for (let bucket = 0; bucket < head.buckets; bucket++) this.#changed.set(bucket, '');
    for (const line of lines) {
      const [key, position] = line.split('\t');
      this.add(key!, Number(position));
    }
  }

  save(): void {
    for (const [bucket, text] of this.#changed) {
      this.draft.writes.set(this.#name(bucket), text ? Buffer.from(text) : null);
    }
  }

  #text(bucket: number): string {
    let text = this.#changed.get(bucket) ?? this.#read.get(bucket);
    if (text === undefined) {
      this.draft.need([this.#name(bucket)], this.family);
      this.#read.set(bucket, (text = this.draft.text(this.#name(bucket)) ?? ''));
    }
    return text;
  }

  #bucketOf(key: string): number {
    return parseInt(hash('sha256', this.head.salt + key).slice(0, 8), 16) % this.head.buckets;
  }

  #name(bucket: number): string {
    return `${PART}${this.head.id}:i${bucket}`;
  }
}
