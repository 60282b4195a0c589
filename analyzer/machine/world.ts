import { Aging } from '../domain/aging.js';
import type { Reference, Value } from '../domain/atoms.js';
import { reachedCells } from '../domain/garbage.js';
import { now } from '../domain/guards.js';
import { itemsOf, manyOf } from '../domain/lists.js';
import { cellAt, joinCells, mapCell, withCell, type Cell, type Store } from '../domain/store.js';
import { redescribe, remember, union } from '../domain/values.js';

function isBlended({ items }: Cell): boolean {
  return !items || (items.length === 1 && items[0]!.count === 'many' && items[0]!.order === 0);
}

/** Threads change a list in any order. */
function blended(cell: Cell): Cell {
  return isBlended(cell) ? cell : { ...cell, items: manyOf(itemsOf(cell.items!)) };
}

interface Reads {
  readonly whole: Set<number>;
  readonly shape: Set<number>;
}

function isSameShape(a: Cell, b: Cell): boolean {
  const hasSameValues = a.value === b.value && a.properties === b.properties;
  return hasSameValues && isBlended(a) && isBlended(b);
}

/** Module state and shared data: what all threads see, and any of them may add to at any time. */
export class World {
  /** Undefined until the modules have loaded. */
  store: Store | undefined;
  private madeAt = 0;
  private setAside: number | undefined;
  private reads: Reads = { whole: new Set(), shape: new Set() };
  /** What the running entry point has written to it, and all that can be reached from there. */
  private readonly written = new Map<number, Cell>();
  /** For an object that an entry point makes, the one that stands for all those that its earlier runs left behind. */
  private readonly leftBehind = new Map<Reference, Reference>();

  constructor(private readonly newAddress: () => number) {}

  open(store: Store | undefined): void {
    this.store = store;
    this.madeAt = now();
  }

  /** Notes that the running entry point depends on a cell: on all of it, or on all but what its items are. */
  noteRead(address: number, depth: keyof Reads): void {
    if (this.has(address)) this.reads[depth].add(address);
  }

  has(address: number): boolean {
    return address !== this.setAside && cellAt(this.store, address) !== undefined;
  }

  /** Runs `body` as if one cell were the thread's own. */
  without<T>(address: number, body: () => T): T {
    const outer = this.setAside;
    this.setAside = address;
    try {
      return body();
    } finally {
      this.setAside = outer;
    }
  }

  /** Whether a cell is in the world, or the running entry point has made it reachable from there. */
  reaches(address: number): boolean {
    return address !== this.setAside && (this.written.has(address) || this.has(address));
  }

  noteWrite(address: number, state: Store, cell = cellAt(state, address)!): void {
    for (const [reached, held] of reachedCells(
      this.store!,
      withCell(state, address, cell),
      [address],
      new Aging(this.madeAt),
    )) {
      const added = this.has(reached) ? blended(held) : held;
      const earlier = this.written.get(reached);
      this.written.set(reached, earlier ? joinCells(earlier, added) : added);
    }
  }

  /** Ends an entry point. Gives a way to tell whether it would now see anything else than it did. */
  close(): () => boolean {
    const [seen, { whole, shape }] = [this.store, this.reads];
    for (const address of this.written.keys()) if (!this.has(address)) whole.add(address);
    this.reads = { whole: new Set(), shape: new Set() };
    this.publish();
    const isChanged = (address: number) => cellAt(seen, address) !== cellAt(this.store, address);
    const isReshaped = (address: number) =>
      isChanged(address) && !isSameShape(cellAt(seen, address)!, cellAt(this.store, address)!);
    return () => seen !== this.store && ([...whole].some(isChanged) || [...shape].some(isReshaped));
  }

  /** Takes in what the entry point wrote. */
  private publish(): void {
    const moved = new Map<number, number>();
    const aged = (value: Value): Value =>
      redescribe(value, (atom) => {
        if (atom.kind === 'promise') atom.value = union(atom.value, aged(atom.value));
        if (atom.kind !== 'object' || atom.code || this.has(atom.address)) return [atom];
        const older = remember(this.leftBehind, atom, () => ({ ...atom, address: this.newAddress() }));
        moved.set(atom.address, older.address);
        return [older];
      });
    const cells = [...this.written].map(([address, cell]) => [address, mapCell(cell, aged)] as const);
    this.written.clear();
    for (const [from, cell] of cells) {
      const address = moved.get(from) ?? from;
      const known = cellAt(this.store, address);
      // A list that is made from its own last version would get longer with every run.
      const keepsShape = address !== from && known && !isBlended(known) && known.items?.length === cell.items?.length;
      const next = !known
        ? { ...cell, many: true }
        : keepsShape
          ? joinCells(known, cell)
          : joinCells(blended(known), blended(cell));
      if (next !== known) this.store = withCell(this.store!, address, next);
    }
  }
}
