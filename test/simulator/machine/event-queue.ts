interface Queued {
  dueAt: number;
  order: number;
}

/** A binary heap by time. Items with the same time come out in the order in which they went in. */
export class EventQueue<Item extends Queued> {
  readonly #heap: Item[] = [];
  #added = 0;

  add(item: Item, dueAt: number): void {
    const heap = this.#heap;
    item.dueAt = dueAt;
    item.order = this.#added++;
    let at = heap.length;
    for (; at > 0 && precedes(item, heap[(at - 1) >> 1]); at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = item;
  }

  takeFirst(): Item | undefined {
    const heap = this.#heap;
    const first = heap[0];
    const last = heap.pop();
    if (last === first) return first;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (precedes(last, heap[child])) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
  }
}

function precedes(a: Queued, b: Queued): boolean {
  return a.dueAt < b.dueAt || (a.dueAt === b.dueAt && a.order < b.order);
}
