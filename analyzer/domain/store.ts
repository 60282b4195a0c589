import type { List, Value } from './atoms.js';
import { ALWAYS, and, NEVER, or, type Guard } from './guards.js';
import { itemsOf, joinLists } from './lists.js';
import { ABSENT, merge, NOTHING, NUMBER, union, unionOf, type Paths } from './values.js';

/** A variable or an object. */
export interface Cell {
  /** A variable's value, or what an object holds under keys that are not known. */
  readonly value: Value;
  readonly properties?: ReadonlyMap<string, Value>;
  /** The items of an array or set, or the keys of a map. */
  readonly items?: List;
  /** Once the items have been changed, this has an identity for each version of them. */
  readonly revision?: Value;
  /** It stands for several at once, so a write may add to it but not replace it. */
  readonly many?: boolean;
}

/** A persistent trie from addresses to cells. */
type Trie = readonly (Trie | Cell | undefined)[];

/**
 * The state of the program at one point. States share all the cells that they do not differ in, so a branch costs
 * nothing and a join costs only the difference.
 */
export interface Store {
  readonly cells: Trie;
  /** What must hold for the program to get here. */
  readonly path: Guard;
}

/** Where paths more intricate than this meet, as at the end of a function with many returns, cells get no new guards. */
const MAX_MERGED_WAYS = 48;
const BITS = 4;
const MASK = 2 ** BITS - 1;
const TOP = BITS * 5;

export const EMPTY_STORE: Store = { cells: [], path: ALWAYS };

export function cellAt(store: Store | undefined, address: number): Cell | undefined {
  let level = store?.cells;
  for (let shift = TOP; shift > 0 && level; shift -= BITS) level = level[(address >> shift) & MASK] as Trie | undefined;
  return level?.[address & MASK] as Cell | undefined;
}

function inserted(trie: Trie | undefined, address: number, cell: Cell, shift: number): Trie {
  const index = (address >> shift) & MASK;
  const copy = trie ? trie.slice() : [];
  copy[index] = shift === 0 ? cell : inserted(copy[index] as Trie | undefined, address, cell, shift - BITS);
  return copy;
}

export function withCell({ cells, path }: Store, address: number, cell: Cell): Store {
  return { cells: inserted(cells, address, cell, TOP), path };
}

/** The state on the paths where `guard` holds, if there are any. */
export function assuming(store: Store | undefined, guard: Guard): Store | undefined {
  const path = store ? and(store.path, guard) : NEVER;
  return path === NEVER ? undefined : path === store!.path ? store : { cells: store!.cells, path };
}

const NOT_THERE: Value = [ABSENT];

function joinProperties(a: Cell['properties'], b: Cell['properties'], paths?: Paths): Cell['properties'] {
  if (a === b) return a;
  let joined: Map<string, Value> | undefined;
  for (const key of new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])])) {
    const value = merge(a?.get(key) ?? NOT_THERE, b?.get(key) ?? NOT_THERE, paths);
    if (value !== a?.get(key)) (joined ??= new Map(a)).set(key, value);
  }
  return joined ?? a;
}

/** Gives `a` itself if `b` adds nothing. */
export function joinCells(a: Cell, b: Cell, paths?: Paths): Cell {
  const value = merge(a.value, b.value, paths);
  const properties = joinProperties(a.properties, b.properties, paths);
  const items = a.items && b.items ? joinLists(a.items, b.items, paths) : (a.items ?? b.items);
  const many = a.many || b.many;
  const revision = a.revision === b.revision ? a.revision : union(a.revision ?? NUMBER, b.revision ?? NUMBER);
  const same =
    value === a.value &&
    revision === a.revision &&
    properties === a.properties &&
    items === a.items &&
    !many === !a.many;
  return same ? a : { value, properties, items, revision, many };
}

function joinTries(a: Trie, b: Trie, paths: Paths | undefined, covered: Trie | undefined, shift: number): Trie {
  let joined: (Trie | Cell | undefined)[] | undefined;
  let equalsB = a.length <= b.length;
  for (let index = 0; index < b.length; index++) {
    const [left, right] = [a[index], b[index]];
    if (left === right) continue;
    let both = left ?? right;
    if (left && right && right !== covered?.[index]) {
      both =
        shift === 0
          ? joinCells(left as Cell, right as Cell, paths)
          : joinTries(left as Trie, right as Trie, paths, covered?.[index] as Trie, shift - BITS);
    }
    if (both !== left) (joined ??= a.slice())[index] = both;
    equalsB &&= both === right;
  }
  return joined ? (equalsB ? b : joined) : a;
}

/**
 * Gives `a` itself if `b` adds nothing. No store means that the point is not reached. What `b` shares with `covered`,
 * a store that was joined into `a` before, is skipped, and it is then not kept which path brought what.
 */
export function joinStores(a: Store | undefined, b: Store | undefined, covered?: Store): Store | undefined {
  if (a === b || !b) return a;
  if (!a) return b;
  const paths: Paths | undefined =
    a.path === b.path || covered || a.path.ways + b.path.ways > MAX_MERGED_WAYS ? undefined : [a.path, b.path];
  const cells = a.cells === b.cells ? a.cells : joinTries(a.cells, b.cells, paths, covered?.cells, TOP);
  const path = or(a.path, b.path);
  return cells === a.cells && path === a.path ? a : { cells, path };
}

/** A state, and the value that something gave in it. */
export interface Ending {
  readonly state: Store | undefined;
  readonly value: Value;
}

export const NO_ENDING: Ending = { state: undefined, value: NOTHING };

export function joinEndings(a: Ending, b: Ending): Ending {
  if (!a.state || !b.state) return a.state ? a : b.state ? b : NO_ENDING;
  const paths: Paths | undefined = a.state.path === b.state.path ? undefined : [a.state.path, b.state.path];
  return { state: joinStores(a.state, b.state), value: merge(a.value, b.value, paths) };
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
  function compare(before: Trie | undefined, after: Trie, prefix: number, shift: number): void {
    after.forEach((child, index) => {
      if (!child || child === before?.[index]) return;
      const address = prefix | (index << shift);
      if (shift === 0) changed.set(address, child as Cell);
      else compare(before?.[index] as Trie | undefined, child as Trie, address, shift - BITS);
    });
  }
  compare(base.cells, store.cells, 0, TOP);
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
    revision: cell.revision && change(cell.revision),
    value: change(cell.value),
    properties: cell.properties && new Map([...cell.properties].map(([key, value]) => [key, change(value)])),
    items: cell.items?.map((segment) => ({ ...segment, value: change(segment.value) })),
  };
}

/** Joins the end of a round into the start of the next. Guards could go on weakening for many rounds, and are not let. */
export function joinRound(head: Store, end: Store | undefined, round: number): Store {
  const cells = end ? joinTries(head.cells, end.cells, round > 0 ? 'widen' : undefined, undefined, TOP) : head.cells;
  return cells === head.cells ? head : { cells, path: head.path };
}
