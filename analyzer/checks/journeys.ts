import type * as t from '@babel/types';
import type { Atom, Value } from '../domain/atoms.js';
import type { JourneyOutline } from '../domain/journeys.js';
import { display, isExact, overlap, patternsOf } from '../domain/strings.js';
import { isNullish } from '../domain/values.js';
import type { Findings } from '../findings.js';
import { respell } from '../mends.js';
import { offer } from './wording.js';

function isName(atom: Atom): boolean {
  return !isNullish(atom) && !(atom.kind === 'constant' && atom.value === '');
}

function checkLink(site: t.Node, given: Value, pages: readonly string[], findings: Findings): void {
  const names = patternsOf(given.filter(isName));
  const found = names.filter((name) => pages.some((page) => overlap(page, name)));
  for (const name of names) {
    // A counter is followed through a few values before it becomes any number, and it may never reach them all.
    if (found.some((other) => other === name || (!isExact(other) && isExact(name) && overlap(other, name)))) continue;
    const hint = offer(display(name), pages.map(display), 'pages');
    findings.report(
      'journey',
      site,
      `No page of this journey is named "${display(name)}".${hint}`,
      name,
      respell(site, name, pages.map(display)),
    );
  }
}

/** Checks that each page of a journey has a name, and that each name which is referred to is a page's. */
export function checkJourney({ pages, links, isPartlyRead }: JourneyOutline, findings: Findings): void {
  let hasNamelessPage = false;
  for (const [site, names] of pages) {
    if (names.every(isName)) continue;
    hasNamelessPage = true;
    const verb = names.some(isName) ? 'may have' : 'has';
    findings.report(
      'journey',
      site,
      `This page ${verb} no name, which each page of a Journey needs: \`show(page, { name: 'address' })\`.`,
      '',
    );
  }
  // The name that is missing may well be the one that a link asks for, and one finding says enough.
  if (isPartlyRead || hasNamelessPage) return;
  const pageNames = patternsOf([...pages.values()].flat());
  for (const [site, names] of links) checkLink(site, names, pageNames, findings);
}
