import type { Draft } from '../draft.js';
import type { Family } from '../needs.js';
import { PART } from '../records.js';
import type { Head } from './head.js';

const PAGE_SIZE = 64;
const READ_AHEAD = 16;

export interface Entry {
  position: number;
  key: string;
  /** The value as it is stored. */
  text: string;
  /** Present once the block may have changed the value: it has set it, or has been given an object. */
  open?: { value: unknown };
}

interface Page {
  stored: string;
  /** A line is parsed when it is first used. An empty one is a hole. */
  slots: (Entry | string | undefined)[];
}

/** Entries by position, in records with a line for each. No encoded text holds a tab or a line break. */
export class Pages {
  readonly #loaded = new Map<number, Page>();
  readonly #first: number;
  readonly #count: number;
  readonly family: Family;
  #hasLostEntry = false;

  constructor(
    private readonly draft: Draft,
    private readonly head: Head,
  ) {
    this.#first = pageOf(head.start);
    this.#count = Math.ceil(head.end / PAGE_SIZE) - this.#first;
    this.family = { count: this.#count, names: () => this.#names(this.#first, this.#count) };
  }

  need(positions: readonly number[]): void {
    const names = [...new Set(positions.map(pageOf))].flatMap((number) => this.#names(number, 1));
    this.draft.need(names, this.family);
  }

  at(position: number): Entry | undefined {
    const { slots } = this.#page(pageOf(position));
    const slot = slots[position % PAGE_SIZE];
    if (typeof slot !== 'string') return slot;
    if (slot === '') return undefined;
    const tab = slot.indexOf('\t');
    return (slots[position % PAGE_SIZE] = { position, key: slot.slice(0, tab), text: slot.slice(tab + 1) });
  }

  put(position: number, entry: Entry | undefined): void {
    this.#hasLostEntry ||= !entry;
    this.head.size += Number(entry !== undefined) - Number(this.at(position) !== undefined);
    this.#page(pageOf(position)).slots[position % PAGE_SIZE] = entry;
    this.head.end = Math.max(this.head.end, position + 1);
  }

  all(): Entry[] {
    this.draft.need(this.family.names());
    const entries: Entry[] = [];
    for (let position = this.head.start; position < this.head.end; position++) {
      const entry = this.at(position);
      if (entry) entries.push(entry);
    }
    return entries;
  }

  opened(): Entry[] {
    const entries: Entry[] = [];
    for (const { slots } of this.#loaded.values()) {
      for (const slot of slots) if (typeof slot === 'object' && slot.open) entries.push(slot);
    }
    return entries;
  }

  /** Moves `start` past the holes that are in sight, so that a queue's first entry stays quick to find. */
  skipHoles(): void {
    const { head } = this;
    // A block that only reads must not come to write.
    if (!this.#hasLostEntry) return;
    while (head.start < head.end && this.#loaded.has(pageOf(head.start)) && !this.at(head.start)) head.start++;
  }

  save(): void {
    for (const [number, { stored, slots }] of this.#loaded) {
      const lines = slots.map((slot) => (typeof slot === 'object' ? `${slot.key}\t${slot.text}` : slot));
      while (lines.length > 0 && !lines.at(-1)) lines.pop();
      const text = lines.join('\n');
      if (text !== stored) this.draft.writes.set(this.#name(number), text ? Buffer.from(text) : null);
    }
  }

  #page(number: number): Page {
    let page = this.#loaded.get(number);
    if (!page) {
      const [name] = this.#names(number, 1);
      if (name && !this.draft.has(name)) this.draft.need(this.#withReadAhead(number), this.family);
      const stored = (name && this.draft.text(name)) ?? '';
      this.#loaded.set(number, (page = { stored, slots: stored.split('\n') }));
    }
    return page;
  }

  /** A block that has come through the pages on one side is likely to go on. */
  #withReadAhead(number: number): string[] {
    const reach = (step: number) => {
      let run = 0;
      while (this.#loaded.has(number + step * (run + 1))) run++;
      return run < 2 ? 0 : READ_AHEAD * run;
    };
    const behind = reach(1);
    return this.#names(number - behind, behind + 1 + reach(-1));
  }

  /** Of those pages, the ones that may be in the store. */
  #names(from: number, count: number): string[] {
    const names: string[] = [];
    const end = Math.min(from + count, this.#first + this.#count);
    for (let number = Math.max(from, this.#first); number < end; number++) names.push(this.#name(number));
    return names;
  }

  #name(number: number): string {
    return `${PART}${this.head.id}:${number}`;
  }
}

function pageOf(position: number): number {
  return Math.floor(position / PAGE_SIZE);
}
