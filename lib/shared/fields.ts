import type { Codec } from '../codec/codec.js';
import { stepTo } from '../codec/path.js';
import type { Draft } from './draft.js';
import { MOST_INLINE } from './paged/head.js';
import { Layout } from './paged/layout.js';
import { isPaged, PagedField } from './paged/paged-field.js';
import { FIELD } from './records.js';

/** Stands for a field of `initialState` that was deleted; with no record it would have its initial value again. */
export const DELETED = '-';
/** The value of a field that there is not. */
export const ABSENT = Symbol('absent');

/** Encoded values by field name. */
export type FieldTexts = ReadonlyMap<string, string>;

/** The fields of one draft, as whole texts or as values. A field with a large collection is stored in pages. */
export class Fields {
  readonly #paged = new Map<string, PagedField>();
  readonly #wholeTexts = new Map<string, string>();

  constructor(
    readonly draft: Draft,
    private readonly codec: Codec,
    private readonly initial: FieldTexts,
  ) {}

  /** The names that are declared or stored, deleted ones included, in the same order on every node. */
  names(): string[] {
    return [...new Set([...this.initial.keys(), ...this.draft.storedFields()])];
  }

  /** The stored fields, each in one text. */
  async storedTexts(isWanted: (name: string) => boolean = () => true): Promise<FieldTexts> {
    const texts = new Map<string, string>();
    for (const name of this.draft.storedFields().filter(isWanted)) {
      texts.set(name, await this.draft.fetching(() => this.#wholeText(name)));
    }
    return texts;
  }

  /** Makes the data these fields and no others. One that they lack gets its initial value, if it has one. */
  async replaceAll(texts: FieldTexts): Promise<void> {
    for (const name of new Set([...this.names(), ...texts.keys()])) {
      await this.#setText(name, texts.get(name) ?? this.initial.get(name) ?? DELETED);
    }
  }

  /** Aborts the attempt if it has given out a view, so that the next has ordinary values. */
  needWhole(): void {
    for (const name of this.#paged.keys()) this.draft.needs.whole.add(name);
    for (const field of this.#paged.values()) field.needWhole();
  }

  exists(name: string): boolean {
    return this.#stored(name) !== DELETED;
  }

  /** Call it once for a field. */
  open(name: string): unknown {
    const stored = this.#stored(name);
    if (stored === DELETED) return ABSENT;
    if (!isPaged(stored) || this.draft.needs.whole.has(name)) return this.codec.decode(this.#wholeText(name, stored));
    const field = new PagedField(this.draft, this.codec, name, stored);
    this.#paged.set(name, field);
    return field.valueOf(field.root);
  }

  settle(): void {
    for (const field of this.#paged.values()) field.settle();
  }

  /** Puts the values that have changed in the draft. */
  async save(values: ReadonlyMap<string, unknown>): Promise<void> {
    await this.draft.fetching(() => {
      this.draft.need([...values.keys()].map((name) => FIELD + name));
      this.settle();
    });
    // All are encoded before any is saved, since one may hold a view of another's collection.
    const saves = [...values].map(([name, value]) => this.#encode(name, value));
    for (const save of saves) await save?.();
  }

  async #setText(name: string, text: string): Promise<void> {
    const decoded = () => {
      try {
        return this.codec.decode(text);
      } catch {
        // A field that the code no longer names may be of a class that it no longer has. It is stored as it is.
        return undefined;
      }
    };
    if (isPaged(this.#stored(name)) && text === this.#wholeTexts.get(name)) return;
    // The value of `initialState` is not stored, so that a later deploy can change it.
    if (this.draft.record(FIELD + name) || text !== this.#stored(name)) await this.#replacing(name, text, decoded)();
  }

  #encode(name: string, value: unknown): (() => Promise<void>) | undefined {
    const field = this.#paged.get(name);
    if (field && value !== ABSENT) {
      if (!new Layout(field, value).write()) field.needWhole();
      return async () => this.#store(name, await field.save());
    }
    const text = value === ABSENT ? DELETED : this.codec.encode(value, `state${stepTo(name)}`);
    if (text === (this.#wholeTexts.get(name) ?? this.#stored(name))) return undefined;
    return this.#replacing(name, text, () => value);
  }

  #replacing(name: string, text: string, value: () => unknown): () => Promise<void> {
    const { draft, codec } = this;
    const paged = text.length > 2 * MOST_INLINE ? this.#inPages(name, value()) : undefined;
    return async () => {
      const stored = this.#stored(name);
      if (isPaged(stored)) {
        const parts = await draft.fetching(() => new PagedField(draft, codec, name, stored).needAll());
        for (const part of parts) draft.writes.set(part, null);
      }
      this.#store(name, paged ? await paged.save() : text);
    };
  }

  #inPages(name: string, value: unknown): PagedField | undefined {
    const field = new PagedField(this.draft, this.codec, name);
    const layout = new Layout(field, value);
    return layout.hasNewCollections && layout.write() ? field : undefined;
  }

  #store(name: string, text: string): void {
    const { draft } = this;
    if (text === this.#stored(name)) return;
    const goes = text === DELETED && !this.initial.has(name);
    if (goes || !draft.record(FIELD + name)) draft.addsOrRemovesField = true;
    draft.writes.set(FIELD + name, goes ? null : Buffer.from(text));
  }

  #stored(name: string): string {
    return this.draft.text(FIELD + name) ?? this.initial.get(name) ?? DELETED;
  }

  #wholeText(name: string, stored = this.#stored(name)): string {
    let text = stored;
    if (isPaged(stored)) {
      const { codec } = this;
      const verbatim: Codec = {
        ...codec,
        decode: (text, options) => codec.decode(text, { ...options, verbatim: true }),
      };
      const field = new PagedField(this.draft, verbatim, name, stored);
      field.needAll();
      text = codec.encode(field.valueOf(field.root));
    }
    this.#wholeTexts.set(name, text);
    return text;
  }
}
