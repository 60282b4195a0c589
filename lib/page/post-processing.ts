/**
 * An element named here is removed from a page unless it contains one of the listed elements. "Contains" looks through
 * any element but those named here: a `dt` in a `div` keeps its `dl`, but a `tr` in a `thead` does not keep its `table`.
 */
export const removedUnlessContaining: Readonly<Record<string, readonly string[]>> = {
  ul: ['li'],
  ol: ['li'],
  menu: ['li'],
  dir: ['li'],
  dl: ['dt', 'dd'],
  map: ['area'],
  tr: ['th', 'td'],
  thead: ['tr'],
  tbody: ['tr'],
  tfoot: ['tr'],
  table: ['tbody', 'tr'],
  optgroup: ['option', 'optgroup'],
};

/** A `select` with none of these is given one selected option with an empty value. */
const selectNeeds: readonly string[] = ['option', 'optgroup'];

const needed = [...new Set(Object.values(removedUnlessContaining).flat())];

/** The bit that stands for an element in `needsOf`, or 0 if no rule asks for it. */
export function bitOf(name: string): number {
  return needed.includes(name) ? 1 << needed.indexOf(name) : 0;
}

/** The elements of which `name` needs one, as bits, or 0 if it may be empty. */
export function needsOf(name: string): number {
  if (name === 'select') return selectNeeds.reduce((bits, child) => bits | bitOf(child), 0);
  if (!Object.hasOwn(removedUnlessContaining, name)) return 0;
  return removedUnlessContaining[name]!.reduce((bits, child) => bits | bitOf(child), 0);
}
