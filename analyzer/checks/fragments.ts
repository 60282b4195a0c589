import { rulesFor } from '../../lib/validity/doctypes.js';
import type { Context } from '../../lib/validity/rules.js';
import type { Findings } from '../findings.js';
import { leavesOf } from './fold.js';
import type { Element } from './grammar.js';
import type { Page } from './page.js';
import { ValidityCheck } from './validity.js';

/** The doctype is the view's and not the thread's, and a host's layout is HTML5. */
const rules = rulesFor('html5');

/** Where a view may put a fragment, the most likely first. */
const ancestries = [
  ...['div', 'ul', 'ol', 'dl', 'select', 'fieldset', 'figure', 'details', 'ruby', 'map', 'video', 'picture'],
  ...['table', 'table colgroup', 'table tbody', 'table tbody tr', 'a', 'svg', 'math'],
]
  .map((inBody) => `html body ${inBody}`)
  .concat('html head');

const places = ancestries.map((ancestry) =>
  ancestry.split(' ').reduce((context, name) => rules.enter(context, name, () => undefined).inside, rules.document),
);

/** A place where the element is valid. If there is none, one that is meant for its kind, so that the real fault is named. */
function placeFor(element: Element, page: Page): Context {
  function isValidIn(place: Context): boolean {
    let isValid = true;
    new ValidityCheck(page, rules, { reportOnce: () => (isValid = false) }).checkElements([[element, place]]);
    return isValid;
  }

  const fitting = places.filter(({ content }) => content.step(content.start, element.node.name) !== undefined);
  return fitting.find(isValidIn) ?? fitting[0] ?? places[0]!;
}

/** Checks the templates in a view's model for what is wrong wherever the view puts them. */
export function checkFragments(page: Page, findings: Findings): void {
  const outermost = leavesOf(page.grammar.root).filter(
    (leaf): leaf is Element => leaf.kind === 'element' && page.mayStay(leaf),
  );
  new ValidityCheck(page, rules, findings).checkElements(
    outermost.map((element) => [element, placeFor(element, page)]),
  );
}
