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
 * The open gaps of a document. Sets are immutable and remember what was derived from them, so that plugging row after
 * row in the same way builds each set once.
 */
export class GapSet {
  readonly #places: ReadonlyMap<string, number>;
  #removals: Map<string, Removal> | undefined;
  #lastAdded: GapSet | undefined;
  #lastUnion: GapSet = this;

  constructor(places: ReadonlyMap<string, number>) {
    this.#places = places;
  }

  static of(places: ReadonlyMap<string, number>): GapSet {
    if (places.size === 0) return noGaps;
    if (places.size > smallSet) return new GapSet(places);
    // Equal sets are one object, or a loop of plugs would leave a trail of remembered sets as long as the loop.
    const key = [...places].sort().join();
    if (interned.size > 5000) interned.clear();
    if (!interned.has(key)) interned.set(key, new GapSet(places));
    return interned.get(key)!;
  }

  get isEmpty(): boolean {
    return this === noGaps;
  }

  get names(): string[] {
    return [...this.#places.keys()].sort();
  }

  remove(name: string): Removal | undefined {
    const known = this.#removals?.get(name);
    if (known) return known;
    const places = this.#places.get(name);
    if (places === undefined) return undefined;
    const rest = new Map(this.#places);
    rest.delete(name);
    const removal = { places, rest: GapSet.of(rest) };
    // Many gaps can be plugged in too many orders to remember.
    if (rest.size <= smallSet) (this.#removals ??= new Map<string, Removal>()).set(name, removal);
    return removal;
  }

  union(other: GapSet): GapSet {
    if (other === noGaps || other === this) return this;
    if (this === noGaps) return other;
    if (other !== this.#lastAdded) {
      let merged: Map<string, number> | undefined;
      for (const [name, places] of other.#places) {
        const own = this.#places.get(name) ?? 0;
        if ((own | places) !== own) (merged ??= new Map(this.#places)).set(name, own | places);
      }
      this.#lastAdded = other;
      this.#lastUnion = merged ? GapSet.of(merged) : this;
    }
    return this.#lastUnion;
  }
}

const noGaps = new GapSet(new Map());
