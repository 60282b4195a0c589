import { changed, entriesOf, lookUp, type NameMap } from './name-map.js';

/** Where a gap or hole stands, as bits: one name may stand in several places. */
export const inContent = 1;
export const inAttribute = 2;
export const inJson = 4;

const smallSet = 24;
const interned = new Map<string, GapSet>();

export interface Removal {
  readonly places: number;
  readonly rest: GapSet;
}

/**
 * The open gaps of a document. Sets are immutable, and small ones remember what was derived from them, so that plugging
 * row after row in the same way builds each set once.
 */
export class GapSet {
  static readonly #none = new GapSet(undefined, 0);

  #removals: Map<string, Removal> | undefined;
  #lastAdded: GapSet | undefined;
  #lastUnion: GapSet = this;

  private constructor(
    private readonly places: NameMap<number> | undefined,
    private readonly size: number,
  ) {}

  static of(gaps: Iterable<readonly [name: string, places: number]>): GapSet {
    return GapSet.#none.#with(gaps);
  }

  static #from(places: NameMap<number> | undefined, size: number): GapSet {
    if (size === 0) return GapSet.#none;
    if (size > smallSet) return new GapSet(places, size);
    // Equal sets are one object, or a loop of plugs would leave a trail of remembered sets as long as the loop.
    const key = entriesOf(places).sort().join();
    if (interned.size > 5000) interned.clear();
    if (!interned.has(key)) interned.set(key, new GapSet(places, size));
    return interned.get(key)!;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get names(): string[] {
    return entriesOf(this.places)
      .map(([name]) => name)
      .sort();
  }

  remove(name: string): Removal | undefined {
    const known = this.#removals?.get(name);
    if (known) return known;
    const places = lookUp(this.places, name);
    if (places === undefined) return undefined;
    const removal = { places, rest: GapSet.#from(changed(this.places, name, undefined), this.size - 1) };
    // Many gaps can be plugged in too many orders to remember.
    if (removal.rest.size <= smallSet) (this.#removals ??= new Map<string, Removal>()).set(name, removal);
    return removal;
  }

  union(other: GapSet): GapSet {
    if (other.size === 0 || other === this) return this;
    if (this.size === 0) return other;
    if (other === this.#lastAdded) return this.#lastUnion;
    const [larger, smaller] = this.size < other.size ? [other, this] : [this, other];
    const union = larger.#with(entriesOf(smaller.places));
    if (union.size <= smallSet) [this.#lastAdded, this.#lastUnion] = [other, union];
    return union;
  }

  #with(gaps: Iterable<readonly [name: string, places: number]>): GapSet {
    let { places, size } = this;
    for (const [name, added] of gaps) {
      const own = lookUp(places, name) ?? 0;
      if (own === 0) size++;
      if ((own | added) !== own) places = changed(places, name, own | added);
    }
    return places === this.places ? this : GapSet.#from(places, size);
  }
}
