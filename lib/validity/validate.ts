import { ValidateException } from '../exceptions.js';
import type { PlaceOf } from '../page/settings.js';
import type { ElementNode } from '../xml/tree.js';
import { allowingAttributes } from './allowed-attributes.js';
import { rulesFor } from './doctypes.js';
import { findFaults, type Fault } from './faults.js';
import type { Doctype } from './rules.js';

const MOST_FAULTS_LISTED = 5;
/** Finding a place may mean reading a template's source, so a page with a fault on every row is not gone through. */
const MOST_FAULTS_PLACED = 200;

/** Throws a ValidateException unless the post-processed page is valid. `placeOf` says where an element was written. */
export function validatePage(
  root: ElementNode,
  doctype: Doctype,
  placeOf: PlaceOf,
  allowAttributes: readonly string[] = [],
): void {
  const rules = allowingAttributes(rulesFor(doctype), allowAttributes);
  const faults = findFaults(root, rules);
  if (faults.length === 0) return;

  // A template that is plugged in many times has the same fault each time.
  const lines = new Set<string>();
  let covered = 0;
  for (const fault of faults.slice(0, MOST_FAULTS_PLACED)) {
    const line = describe(fault, placeOf);
    if (lines.size === MOST_FAULTS_LISTED && !lines.has(line)) break;
    lines.add(line);
    covered++;
  }
  if (covered < faults.length) lines.add(`and ${faults.length - covered} more`);
  const separator = lines.size === 1 ? ' ' : '\n  ';
  throw new ValidateException([`The page is not valid ${rules.title}:`, ...lines].join(separator));
}

function describe({ message, element, first }: Fault, placeOf: PlaceOf): string {
  const place = placeOf(element);
  if (place === undefined) return message;
  const firstPlace = first && placeOf(first);
  return `${message} (at ${place}${firstPlace ? `, the earlier at ${firstPlace}` : ''})`;
}
