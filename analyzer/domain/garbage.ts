import { mentionedNames } from '../source/syntax-tree.js';
import type { Aging } from './aging.js';
import type { Atom, Value } from './atoms.js';
import { isContent, partsOf } from './documents.js';
import { itemsOf } from './lists.js';
import { cellAt, changedCells, withCell, type Cell, type Store } from './store.js';
import { STRING } from './strings.js';
import { BOOLEAN, NOTHING, unionOf } from './values.js';

function heldBy(atom: Atom): Value {
  if (isContent(atom)) return partsOf(atom);
  if (atom.kind === 'object') return atom.prototype;
  if (atom.kind === 'accessor') return [atom.method];
  if (atom.kind === 'promise') return atom.value;
  if (atom.kind === 'flow') return [...atom.self, ...itemsOf(atom.args), ...(atom.unspent ? [atom.unspent] : [])];
  return (atom.kind === 'native' && atom.held) || NOTHING;
}

/** A probe from an earlier round says nothing about the answer that its variable holds in the next. */
function withoutProbes(cell: Cell): Cell {
  if (!cell.value.some((atom) => atom.kind === 'probe')) return cell;
  const value = unionOf(cell.value, (atom) =>
    atom.kind !== 'probe' ? [atom] : atom.of === 'submit' ? STRING : BOOLEAN,
  );
  return { ...cell, value };
}

/** The cells of `store` that differ from `base` and can be reached from `addresses` or `roots`, with all that is reached aged. */
export function reachedCells(
  base: Store,
  store: Store,
  addresses: Iterable<number>,
  aging: Aging,
  roots = NOTHING,
): Map<number, Cell> {
  const cells = new Map<number, Cell>();
  const reached = new Set(roots);

  function visit(address: number): void {
    const cell = cells.has(address) ? undefined : cellAt(store, address);
    if (!cell || cell === cellAt(base, address)) return;
    cells.set(address, aging.cell(cell));
    for (const held of [
      cell.value,
      ...(cell.properties?.values() ?? []),
      ...(cell.items ?? []).map(({ value }) => value),
    ])
      for (const atom of held) reached.add(atom);
  }

  for (const address of addresses) visit(address);
  for (const atom of reached) {
    aging.atom(atom);
    for (const held of heldBy(atom)) reached.add(held);
    if (atom.kind !== 'object') continue;
    visit(atom.address);
    if (!atom.code) continue;
    for (const name of mentionedNames(atom.code.node)) {
      const binding = atom.code.scope.find(name);
      if (typeof binding === 'number') visit(binding);
    }
  }
  return cells;
}

/**
 * Drops the cells made since `base` that neither `roots` nor an older cell can reach. Without this, each variable and
 * object in a loop's body would stand for those of all rounds at once, and an assignment could never replace its value.
 */
export function collectGarbage(base: Store, store: Store, aging: Aging, roots = NOTHING): Store {
  const older = [...changedCells(base, store).keys()].filter((address) => cellAt(base, address));
  let kept = base;
  for (const [address, cell] of reachedCells(base, store, older, aging, roots))
    kept = withCell(kept, address, withoutProbes(cell));
  return kept;
}
