/**
 * A set for what comes and goes with each request. A `Set` or `Map` leaves copies of its table behind as it grows and
 * shrinks, and until a full collection those keep alive all that was in them, with its request and response.
 */
export class Roster<Item> {
  readonly #items: (Item | undefined)[] = [];
  readonly #free: number[] = [];

  get size(): number {
    return this.#items.length - this.#free.length;
  }

  /** Gives its place, for `remove`. */
  add(item: Item): number {
    const place = this.#free.pop() ?? this.#items.length;
    this.#items[place] = item;
    return place;
  }

  /** Call it once for each `add`. */
  remove(place: number): void {
    this.#items[place] = undefined;
    this.#free.push(place);
  }

  all(): Item[] {
    return this.#items.filter((item) => item !== undefined);
  }
}
