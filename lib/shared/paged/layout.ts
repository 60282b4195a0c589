import type { Links } from '../../codec/codec.js';
import { stepTo } from '../../codec/path.js';
import type { Collection } from './collection.js';
import { largeContents, type Contents, type Link } from './head.js';
import type { PagedField } from './paged-field.js';
import type { Entry } from './pages.js';
import { findShared, LONGEST_CHAIN } from './sharing.js';

/** Encodes a field's value, with a text for each entry of a large collection and for each object that those share. */
export class Layout {
  readonly #shared: Set<object>;
  readonly #large = new Map<object, Contents>();
  /** The cells that each cell leads to. */
  readonly #chains = new Map<number, number[]>();
  readonly #isAtRest: boolean;

  constructor(
    private readonly field: PagedField,
    private readonly value: unknown,
  ) {
    this.#shared = new Set(field.cells.positions.keys());
    this.#isAtRest = findShared(value, this.#shared, (each) => this.#entriesOf(each));
  }

  get hasNewCollections(): boolean {
    return this.#large.size > 0;
  }

  /** Encodes all that the block may have changed. False if its objects are too entangled to be stored apart. */
  write(): boolean {
    if (!this.#isAtRest) return false;
    const { root, cells, name, retained } = this.field;
    const path = `state${stepTo(name)}`;
    root.open = { value: this.value };
    this.#writer(path, [])(root);
    // This also meets the cells that are added as it goes.
    for (const [value, position] of cells.positions) {
      const chain: number[] = [];
      this.#chains.set(position, chain);
      this.#writer(`${path}[…]`, chain, value)(cells.at(position));
    }
    return retained.length === 0 || [...this.#chains.keys()].every((position) => this.#passDepthOn(position));
  }

  #entriesOf(value: object): unknown[] | undefined {
    const kept = this.#keptFor(value);
    if (kept) return kept.pages.opened().map((entry) => entry.open!.value);
    const contents = this.#large.get(value) ?? largeContents(value);
    if (contents) this.#large.set(value, contents);
    return contents?.values;
  }

  /** The collection behind a view. A sparse one, like another field's, is copied as if it were an ordinary value. */
  #keptFor(value: object): Collection | undefined {
    const collection = this.field.views.get(value);
    return collection?.isSparse ? undefined : collection;
  }

  /** Gives a function that encodes an entry. `own` is the shared object whose cell that is. */
  #writer(path: string, chain: number[], own?: object): (entry: Entry) => void {
    const { codec, cells, released, retained } = this.field;
    const isCell = (value: object) => value !== own && this.#shared.has(value);
    const linkTo = (value: object): Link => {
      if (isCell(value)) return chain[chain.push(cells.positionOf(value)) - 1]!;
      const { pages, head } = this.#keptFor(value) ?? this.field.addCollection(this.#large.get(value)!);
      pages.opened().forEach(this.#writer(`${path}[…]`, chain));
      if (head.kind !== 'Array') pages.skipHoles();
      return head;
    };
    const links: Links = {
      has: (value) => isCell(value) || this.#large.has(value) || this.#keptFor(value) !== undefined,
      to: (value) => JSON.stringify(linkTo(value)),
    };
    return (entry) => {
      const text = codec.encode(entry.open!.value, path, links);
      if (text === entry.text) return;
      released.push(entry.text);
      retained.push((entry.text = text));
    };
  }

  /** False for a chain that is too long, as a ring always is. */
  #passDepthOn(position: number): boolean {
    const { cells } = this.field;
    const depth = cells.depthOf(position) + 1;
    return this.#chains.get(position)!.every((next) => {
      if (cells.depthOf(next) >= depth) return true;
      cells.setDepth(next, depth);
      return depth <= LONGEST_CHAIN && this.#passDepthOn(next);
    });
  }
}
