import type { AttributeLookup } from '../rules.js';
import { names } from '../words.js';
import { INPUT_TYPES } from './inputs.js';

const DECIDING = new Map([
  ['a', ['href']],
  ['area', ['href']],
  ['audio', ['controls', 'src']],
  ['colgroup', ['span']],
  ['img', ['usemap']],
  ['input', ['type']],
  ['link', ['rel', 'itemprop', 'property']],
  ['meta', ['charset', 'http-equiv', 'name', 'itemprop', 'property']],
  ['optgroup', ['label']],
  ['script', ['src']],
  ['time', ['datetime']],
  ['video', ['controls', 'src']],
]);

const LINKS_IN_BODY = names('dns-prefetch modulepreload pingback preconnect prefetch preload prerender stylesheet');

export function decidingAttributes(element: string): readonly string[] {
  return DECIDING.get(element) ?? [];
}

/** The deciding attributes that are present, and `in-body` for metadata that may stand there. For `input`, its type. */
export function traitsOf(element: string, attribute: AttributeLookup): readonly string[] {
  if (element === 'input') {
    const type = attribute('type')?.toLowerCase() ?? 'text';
    return INPUT_TYPES.has(type) ? [type] : [];
  }
  const present = decidingAttributes(element).filter((name) => attribute(name) !== undefined);
  return mayBeInBody(element, present, attribute) ? [...present, 'in-body'] : present;
}

function mayBeInBody(element: string, present: string[], attribute: AttributeLookup): boolean {
  if (present.includes('itemprop')) return true;
  if (present.includes('property')) return !present.includes('name');
  return element === 'link' && names(attribute('rel')?.toLowerCase() ?? '').some((rel) => LINKS_IN_BODY.includes(rel));
}

/** Undefined for a type that does not exist. */
export function inputTypeOf(traits: readonly string[]): string | undefined {
  return traits[0];
}
