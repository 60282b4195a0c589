import type * as t from '@babel/types';
import { booleanAttributes } from '../../lib/xml/html-facts.js';
import type { Attribute, Gap, Hole } from '../../lib/xml/tree.js';
import type { Atom, Value } from '../domain/atoms.js';
import { isLive, isXml } from '../domain/documents.js';
import { isFixed, itemsOf } from '../domain/lists.js';
import { ANY, joinPatterns, patternOf, SOLID, TOKEN } from '../domain/strings.js';
import { isNullish, MISS, UNDEFINED } from '../domain/values.js';
import type { Case } from './cases.js';
import { holdsXml } from './gaps.js';
import type { Element, Grammar } from './grammar.js';
import { holeOf } from './templates.js';

/** The patterns that an attribute may have, with undefined where it may be left out. */
export type Possibilities = readonly (string | undefined)[];

/** Data of no known type and a formatted date are taken to suit these, as a number is. */
const numericAttributes =
  /^(min|max|step|(min|max)length|(col|row)?span|width|height|rows|cols|size|tabindex|start|low|high)$/;

interface Filling {
  readonly value: Value;
  readonly site: t.Node;
}

function fillingsOf({ template, plugs }: Element, slot: Gap | Hole): Filling[] {
  if (slot.kind === 'hole') return [{ value: template.holes[slot.index] ?? [], site: holeOf(template, slot.index) }];
  const fillings: Filling[] = [];
  const reached = new Set([plugs]);
  for (const next of reached) {
    if (!next) fillings.push({ value: UNDEFINED, site: template.site });
    else if (next.plug.gap === slot.name) fillings.push(next.plug);
    else for (const later of next.later.keys()) reached.add(later);
  }
  return fillings;
}

/** What may fill a slot, with its code gaps run. */
function atomsIn(grammar: Grammar, fillings: readonly Filling[], within: Case | undefined): Atom[] {
  return fillings.flatMap(({ value, site }) => {
    const atoms = new Set(within?.narrow(value) ?? value);
    for (const atom of atoms) {
      if (atom.kind === 'opaque') grammar.doubts(atom, site);
      const result = atom.kind === 'code' ? (grammar.show.gapResults.get(atom) ?? []) : [];
      if (holdsXml(result))
        grammar.surroundings.findings.report(
          'plug',
          site,
          'This code gap gives a template, but is in an attribute, which takes only text.',
        );
      for (const inner of result) atoms.add(inner);
    }
    const isFollowed = (atom: Atom) => atom.kind !== 'opaque' || atom.origin.trust === 'data';
    return [...atoms].filter((atom) => atom.kind !== 'code' && !isXml(atom) && isFollowed(atom) && atom !== MISS);
  });
}

function textsOf(atom: Atom): string[] {
  // No type can say what a live value is, so there would be no way to mend a finding about `lang=${live('locale')}`.
  if (isLive(atom)) return [];
  if (atom.kind !== 'sequence') return [isNullish(atom) ? '' : patternOf(atom)];
  if (!isFixed(atom.items) || itemsOf(atom.items).some(({ kind }) => kind === 'sequence')) return [ANY];
  return atom.items.map(({ value }) => value.flatMap(textsOf)).reduce(joinPatterns, ['']);
}

/** No possibility at all means that the value cannot be followed, so that nothing more is to be said of it. */
export function possibilitiesOf(
  grammar: Grammar,
  element: Element,
  { name, value }: Attribute,
  within?: Case,
): Possibilities {
  const parts = Array.isArray(value) ? value : [value];
  const filled = (slot: Gap | Hole) => atomsIn(grammar, fillingsOf(element, slot), within);
  const [only] = parts;
  if (parts.length !== 1 || typeof only === 'string') {
    return parts
      .map((part) => (typeof part === 'string' ? [part] : [...new Set(filled(part).flatMap(textsOf))]))
      .reduce(joinPatterns, ['']);
  }
  const isFlag = booleanAttributes.has(name.toLowerCase());
  const possibilities = filled(only!).flatMap((atom) => {
    if (isNullish(atom)) return [undefined];
    if (isFlag && atom.kind === 'constant' && typeof atom.value === 'boolean')
      return [atom.value ? name.toLowerCase() : undefined];
    const isUnspaced = atom.kind === 'text' && (atom.pattern === TOKEN || atom.pattern === SOLID);
    if ((atom.kind === 'opaque' || isUnspaced) && numericAttributes.test(name)) return [];
    // Data of no known type in a flag is taken for a boolean.
    return atom.kind === 'opaque' && isFlag ? [name.toLowerCase(), undefined] : textsOf(atom);
  });
  return [...new Set(possibilities)];
}
