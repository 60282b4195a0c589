export interface Scheduled {
  dueAt: number;
  /** The item's place in the heap, or -1. */
  position: number;
}

/** A binary heap by due time whose items know their place, so that moving one costs no search. */
export class DueQueue<Item extends Scheduled> {
  readonly #heap: Item[] = [];

  schedule(item: Item, dueAt: number): void {
    item.dueAt = dueAt;
    this.#settle(item, item.position < 0 ? this.#heap.push(item) - 1 : item.position);
  }

  remove(item: Item): void {
    const last = this.#heap.pop()!;
    if (last !== item) this.#settle(last, item.position);
    item.position = -1;
  }

  /** Visits only items that are due, and their children. The most overdue one is always among the results. */
  dueBy(time: number, limit: number): Item[] {
    const found: Item[] = [];
    const visit = (item: Item | undefined) => {
      if (item && item.dueAt <= time && found.length < limit) found.push(item);
    };
    visit(this.#heap[0]);
    for (const { position } of found) {
      visit(this.#heap[2 * position + 1]);
      visit(this.#heap[2 * position + 2]);
    }
    return found.sort((a, b) => a.dueAt - b.dueAt);
  }

  #settle(item: Item, from: number): void {
    const heap = this.#heap;
    let at = from;
    const fillFrom = (other: number) => {
      this.#place(heap[other]!, at);
      at = other;
    };
    while (at > 0 && heap[(at - 1) >> 1]!.dueAt > item.dueAt) fillFrom((at - 1) >> 1);
    for (let child = 2 * at + 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1]!.dueAt < heap[child]!.dueAt) child++;
      if (heap[child]!.dueAt >= item.dueAt) break;
      fillFrom(child);
    }
    this.#place(item, at);
  }

  #place(item: Item, position: number): void {
    this.#heap[position] = item;
    item.position = position;
  }
}
