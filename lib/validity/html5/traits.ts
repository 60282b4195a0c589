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
  ['meta', ['itemprop', 'property']],
  ['optgroup', ['label']],
  ['script', ['src']],
  ['time', ['datetime']],
  ['video', ['controls', 'src']],
]);

const LINKS_IN_BODY = names('dns-prefetch modulepreload pingback preconnect prefetch preload prerender stylesheet');

export function decidingAttributes(element: string): readonly string[] {
  return DECIDING.get(element) ?? [];
}

/** The deciding attributes that are present. For `input` it is the type, and `link` and `meta` may be `in-body`. */
export function traitsOf(element: string, attribute: AttributeLookup): readonly string[] {
  if (element === 'input') {
    const type = attribute('type')?.toLowerCase() ?? 'text';
    return INPUT_TYPES.has(type) ? [type] : [];
  }
  const present = decidingAttributes(element).filter((name) => attribute(name) !== undefined);
  if (element !== 'link' && element !== 'meta') return present;
  const relations = element === 'link' ? names(attribute('rel')?.toLowerCase() ?? '') : [];
  const inBody = present.some((name) => name !== 'rel') || relations.some((name) => LINKS_IN_BODY.includes(name));
  return inBody ? ['in-body'] : [];
}

/** Undefined for a type that does not exist. */
export function inputTypeOf(traits: readonly string[]): string | undefined {
  return traits[0];
}
