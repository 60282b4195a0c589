import { withAncestor } from '../interning.js';
import { names } from '../words.js';
import { HEADINGS } from './content.js';
import { inputTypeOf } from './traits.js';

const INTERACTIVE = '%interactive';
const OUTLINE = [...HEADINGS, ...names('hgroup article aside nav section header footer')];

const BANNED_INSIDE = new Map([
  ['a', ['a', INTERACTIVE]],
  ['address', ['address', ...OUTLINE]],
  ['audio', ['audio', 'video']],
  ['button', ['a', INTERACTIVE]],
  ['caption', ['table']],
  ['dfn', ['dfn']],
  ['dt', OUTLINE],
  ['footer', ['header', 'footer']],
  ['form', ['form']],
  ['header', ['header', 'footer']],
  ['label', ['label']],
  ['meter', ['meter']],
  ['noscript', ['noscript']],
  ['option', ['a', 'datalist', 'object', INTERACTIVE]],
  ['progress', ['progress']],
  ['th', OUTLINE],
  ['video', ['audio', 'video']],
]);

const NEEDED_ANCESTOR = new Map([
  ['area', 'map'],
  ['selectedcontent', 'select'],
]);

const NOTABLE_ANCESTORS = new Set([...BANNED_INSIDE.keys(), ...NEEDED_ANCESTOR.values(), 'body']);
const ALWAYS_INTERACTIVE = new Set(names('button details embed iframe label select textarea'));
const AROUND_MAIN = new Set(names('html body div form'));
/** Stands for any ancestor that `main` may not have. Naming each one would multiply the scopes. */
const NO_MAIN = '%no-main';
/** The ancestor that is an `a` with `href`. */
export const LINK = '%link';

function isInteractive(element: string, traits: readonly string[]): boolean {
  if (element === 'input') return inputTypeOf(traits) !== 'hidden';
  return ALWAYS_INTERACTIVE.has(element) || traits.includes('controls') || traits.includes('usemap');
}

/** The ancestors that matter to this element's descendants. */
export function ancestorsInside(
  ancestors: readonly string[],
  element: string,
  traits: readonly string[],
): readonly string[] {
  let notable = NOTABLE_ANCESTORS.has(element) ? withAncestor(ancestors, element) : ancestors;
  if (element === 'a' && traits.includes('href')) notable = withAncestor(notable, LINK);
  return AROUND_MAIN.has(element) || element.includes('-') ? notable : withAncestor(notable, NO_MAIN);
}

export function nestingFaults(ancestors: readonly string[], element: string, traits: readonly string[]): string[] {
  const kinds = isInteractive(element, traits) ? [element, INTERACTIVE] : [element];
  const faults = ancestors
    .filter((ancestor) => BANNED_INSIDE.get(ancestor)?.some((banned) => kinds.includes(banned)))
    .map((ancestor) => `<${element}> is not allowed anywhere inside <${ancestor}>`);
  const needed = NEEDED_ANCESTOR.get(element);
  if (needed && !ancestors.includes(needed)) faults.push(`<${element}> must be inside <${needed}>`);
  if (element === 'main' && ancestors.includes(NO_MAIN)) {
    faults.push('<main> may be inside only <body>, <div>, <form> and custom elements');
  }
  if (ancestors.includes('body') && !traits.includes('in-body')) {
    if (element === 'meta') faults.push('<meta> belongs in <head>, unless it has itemprop');
    if (element === 'link') faults.push('<link> belongs in <head>, unless it has itemprop or a rel such as stylesheet');
  }
  return faults;
}
