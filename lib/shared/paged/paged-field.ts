import { linksIn, type Codec } from '../../codec/codec.js';
import { isObject } from '../../codec/plain.js';
import type { Draft } from '../draft.js';
import { Cells } from './cells.js';
import { Collection, type Owner } from './collection.js';
import { newHead, type Contents, type Head, type Link } from './head.js';
import type { Entry } from './pages.js';
import { viewOf } from './views.js';

/** Begins the record of a paged field. The codec's formats have other letters. */
const PAGED_FORMAT = 'p';
/** A block that goes through this many collections, with a miss at each, gets all of the field's records at once. */
const MANY_COLLECTIONS = 32;

export function isPaged(stored: string): boolean {
  return stored[0] === PAGED_FORMAT;
}

function linksOf(text: string): Link[] {
  return linksIn(text).map((link) => JSON.parse(link) as Link);
}

/**
 * A field whose large collections are in records of their own, during one attempt. Its own record holds the head of its
 * cells on one line, and then its value, with links in the place of those collections.
 */
export class PagedField implements Owner {
  readonly root: Entry = { position: 0, key: '', text: '' };
  readonly cells: Cells;
  readonly views = new Map<object, Collection>();
  readonly released: string[] = [];
  /** The texts that are newly stored. */
  readonly retained: string[] = [];
  readonly #collections = new Map<string, Collection>();
  readonly #decoding = { follow: (link: string) => this.#follow(JSON.parse(link) as Link) };

  /** With nothing `stored`, it is a new one. */
  constructor(
    readonly draft: Draft,
    readonly codec: Codec,
    readonly name: string,
    readonly stored?: string,
  ) {
    const [cells, text = ''] = stored?.slice(1).split('\n') ?? [];
    this.cells = new Cells(draft, cells ? (JSON.parse(cells) as Head) : undefined);
    this.root.text = text;
  }

  valueOf(entry: Entry): unknown {
    if (entry.open) return entry.open.value;
    const value = this.codec.decode(entry.text, this.#decoding);
    if (isObject(value)) entry.open = { value };
    return value;
  }

  needWhole(): never {
    this.draft.needWhole(this.name);
  }

  addCollection(contents: Contents): Collection {
    const collection = this.#collection(newHead(contents.kind));
    collection.fill(contents);
    return collection;
  }

  /** Fetches what a layout will need. */
  settle(): void {
    for (const collection of this.views.values()) {
      collection.settle();
      // It is about to be copied, and the shared objects that it leads to must be known by then.
      if (collection.isSparse) for (const entry of collection.pages.all()) if (entry.text) this.valueOf(entry);
    }
  }

  /** Fetches all the records that the field had, a level at a time, and gives their names. */
  needAll(): string[] {
    const { draft, cells, root } = new PagedField(this.draft, this.codec, this.name, this.stored);
    let names = cells.pages.family.names();
    for (let entries = [root, ...cells.pages.all()]; entries.length > 0;) {
      const heads = entries.flatMap(({ text }) => linksOf(text)).filter((link) => typeof link !== 'number');
      const level = heads.map((head) => new Collection(this, head));
      names = names.concat(level.flatMap((collection) => collection.recordNames()));
      draft.need(names);
      entries = level.flatMap((collection) => collection.pages.all());
    }
    return names;
  }

  /** Puts the changed parts in the draft, removes those that nothing links to, and gives the field's own record. */
  async save(): Promise<string> {
    const { draft, cells, root } = this;
    for (const link of this.retained.flatMap(linksOf)) {
      if (typeof link === 'number') cells.count(link, 1);
      else this.#collection(link).references++;
    }
    for (let texts = this.released; texts.length > 0;) texts = await this.#release(texts.flatMap(linksOf));

    for (const collection of this.#collections.values()) {
      if (collection.references > 0) collection.save();
      else for (const name of collection.recordNames()) draft.writes.set(name, null);
    }
    cells.pages.skipHoles();
    cells.pages.save();
    if (cells.head.size > 0) return `${PAGED_FORMAT}${JSON.stringify(cells.head)}\n${root.text}`;
    return linksIn(root.text).length > 0 ? `${PAGED_FORMAT}\n${root.text}` : root.text;
  }

  /** Gives the texts that go as a result. */
  async #release(links: Link[]): Promise<string[]> {
    const { draft, cells } = this;
    const positions = links.filter((link) => typeof link === 'number');
    const gone = links
      .filter((link) => typeof link !== 'number')
      .map((head) => this.#collection(head))
      .filter((collection) => --collection.references === 0);
    await draft.fetching(() => {
      cells.pages.need(positions);
      draft.need(gone.flatMap((collection) => collection.pages.family.names()));
    });
    return [
      ...positions.flatMap((position) => cells.count(position, -1) ?? []),
      ...gone.flatMap((collection) => collection.pages.all().map(({ text }) => text)),
    ];
  }

  #follow(link: Link): unknown {
    if (typeof link === 'number') {
      const value = this.valueOf(this.cells.at(link)) as object;
      this.cells.positions.set(value, link);
      return value;
    }
    if (this.views.size === MANY_COLLECTIONS && this.draft.needs.misses >= MANY_COLLECTIONS) this.needAll();
    const collection = this.#collection(link);
    const view = viewOf(collection);
    this.views.set(view, collection);
    return view;
  }

  #collection(head: Head): Collection {
    if (!this.#collections.has(head.id)) this.#collections.set(head.id, new Collection(this, head));
    return this.#collections.get(head.id)!;
  }
}
