import type { List, Value } from './atoms.js';
import { itemsOf, joinLists } from './lists.js';
import { ABSENT, NOTHING, union, unionOf } from './values.js';

/** A variable or an object. */
export interface Cell {
  /** A variable's value, or what an object holds under keys that are not known. */
  readonly value: Value;
  readonly properties?: ReadonlyMap<string, Value>;
  /** The items of an array or set, or the keys of a map. */
  readonly items?: List;
  /** It stands for several at once, so a write may add to it but not replace it. */
  readonly many?: boolean;
}

/**
 * The state of the program at one point: a persistent trie from addresses to cells. States share all that they do not
 * differ in, so a branch costs nothing and a join costs only the difference.
 */
export type Store = readonly (Store | Cell | undefined)[];

const BITS = 4;
const MASK = 2 ** BITS - 1;
const TOP = BITS * 5;

export const EMPTY_STORE: Store = [];

export function cellAt(store: Store | undefined, address: number): Cell | undefined {
  let level = store;
  for (let shift = TOP; shift > 0 && level; shift -= BITS)
    level = level[(address >> shift) & MASK] as Store | undefined;
  return level?.[address & MASK] as Cell | undefined;
}

export function withCell(store: Store, address: number, cell: Cell, shift = TOP): Store {
  const index = (address >> shift) & MASK;
  const copy = store.slice();
  copy[index] = shift === 0 ? cell : withCell((store[index] as Store) ?? EMPTY_STORE, address, cell, shift - BITS);
  return copy;
}

function joinProperties(a: Cell['properties'], b: Cell['properties']): Cell['properties'] {
  if (a === b) return a;
  let joined: Map<string, Value> | undefined;
  for (const key of new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])])) {
    const value = union(a?.get(key) ?? [ABSENT], b?.get(key) ?? [ABSENT]);
    if (value !== a?.get(key)) (joined ??= new Map(a)).set(key, value);
  }
  return joined ?? a;
}

/** Gives `a` itself if `b` adds nothing. */
export function joinCells(a: Cell, b: Cell): Cell {
  const value = union(a.value, b.value);
  const properties = joinProperties(a.properties, b.properties);
  const items = a.items && b.items ? joinLists(a.items, b.items) : (a.items ?? b.items);
  const many = a.many || b.many;
  const same = value === a.value && properties === a.properties && items === a.items && !many === !a.many;
  return same ? a : { value, properties, items, many };
}

/**
 * Gives `a` itself if `b` adds nothing. No store means that the point is not reached. What `b` shares with `covered`,
 * a store that was joined into `a` before, is skipped.
 */
export function joinStores(
  a: Store | undefined,
  b: Store | undefined,
  covered?: Store,
  shift = TOP,
): Store | undefined {
  if (a === b || !b) return a;
  if (!a) return b;
  let joined: (Store | Cell | undefined)[] | undefined;
  let equalsB = a.length <= b.length;
  for (let index = 0; index < b.length; index++) {
    const [left, right] = [a[index], b[index]];
    if (left === right) continue;
    let both = left ?? right;
    if (left && right && right !== covered?.[index]) {
      both =
        shift === 0
          ? joinCells(left as Cell, right as Cell)
          : joinStores(left as Store, right as Store, covered?.[index] as Store, shift - BITS);
    }
    if (both !== left) (joined ??= a.slice())[index] = both;
    equalsB &&= both === right;
  }
  return joined ? (equalsB ? b : joined) : a;
}

/** The join of a run of states, each of which differs little from the one before. */
export class Trail {
  joined: Store | undefined;
  private last: Store | undefined;

  add(state: Store | undefined): void {
    if (!state || state === this.last) return;
    this.joined = joinStores(this.joined, state, this.last);
    this.last = state;
  }
}

/** The cells of `store` that are not the same in `base`. */
export function changedCells(base: Store, store: Store): Map<number, Cell> {
  const changed = new Map<number, Cell>();
  function compare(before: Store | undefined, after: Store, prefix: number, shift: number): void {
    after.forEach((child, index) => {
      if (!child || child === before?.[index]) return;
      const address = prefix | (index << shift);
      if (shift === 0) changed.set(address, child as Cell);
      else compare(before?.[index] as Store | undefined, child as Store, address, shift - BITS);
    });
  }
  compare(base, store, 0, TOP);
  return changed;
}

/** Everything that a cell holds directly. */
export function contentsOf(cell: Cell | undefined): Value {
  if (!cell) return NOTHING;
  const named = unionOf(cell.properties?.values() ?? [], (value) => value);
  return union(union(cell.value, named), itemsOf(cell.items ?? [])).filter((atom) => atom !== ABSENT);
}

/** The same cell with each of its values changed. */
export function mapCell(cell: Cell, change: (value: Value) => Value): Cell {
  return {
    many: cell.many,
    value: change(cell.value),
    properties: cell.properties && new Map([...cell.properties].map(([key, value]) => [key, change(value)])),
    items: cell.items?.map((segment) => ({ ...segment, value: change(segment.value) })),
  };
}
