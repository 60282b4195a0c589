import type { Requirement } from '../rules.js';
import { requirement } from '../values.js';
import { names } from '../words.js';
import { LINK } from './nesting.js';
import { inputTypeOf } from './traits.js';

/** An element with what bears on its attributes. */
export interface Use {
  readonly element: string;
  readonly traits: readonly string[];
  /** Empty unless it is one of NOTABLE_PARENTS. */
  readonly parent: string;
  readonly ancestors: readonly string[];
}

/** Each entry is a choice of attributes, of which one must be there. */
const REQUIRED = new Map([
  ['base', ['href|target']],
  ['bdo', ['dir']],
  ['data', ['value']],
  ['img', ['src|srcset', 'alt|title|aria-label|aria-labelledby']],
  ['link', ['href|imagesrcset|resource', 'rel|itemprop|property']],
  ['map', ['name']],
  ['meta', ['name|http-equiv|charset|itemprop|property', 'content|charset']],
  ['meter', ['value']],
  ['object', ['data']],
  ['track', ['src']],
]);

/** Attributes that mean nothing without another one. */
const DEPENDENT = new Map([
  ['a', { on: 'href', names: names('download hreflang ping referrerpolicy target type') }],
  ['area', { on: 'href', names: names('alt download hreflang ping referrerpolicy target type') }],
  ['meta', { on: 'name', names: ['media'] }],
  ['script', { on: 'src', names: ['defer', 'integrity'] }],
]);

/** Attributes that rule out others. */
const EXCLUDING = new Map([
  ['link', [{ by: 'itemprop', names: names('rel property') }]],
  [
    'meta',
    [
      { by: 'charset', names: names('content http-equiv name itemprop property') },
      { by: 'http-equiv', names: names('name itemprop property') },
      { by: 'itemprop', names: names('name property') },
    ],
  ],
]);

const NOT_IN_PARENT = new Map([
  ['picture source', ['src']],
  ['audio source', names('srcset sizes width height')],
  ['video source', names('srcset sizes width height')],
  ['ul li', ['value']],
  ['menu li', ['value']],
]);

export function requiredAttributes({ element, traits, parent, ancestors }: Use): Requirement[] {
  const choices = [...(REQUIRED.get(element) ?? [])];
  if (element === 'area' && traits.includes('href')) choices.push('alt');
  if (element === 'meta' && parent === 'noscript' && !ancestors.includes('body')) choices.push('http-equiv');
  if (element === 'source') choices.push(parent === 'picture' ? 'srcset' : 'src');
  if (element === 'input' && inputTypeOf(traits) === 'image') choices.push('alt');
  if (element === 'input' && inputTypeOf(traits) === 'button') choices.push('value');
  return choices
    .filter((choice) => !(parent === 'figure' && choice.startsWith('alt|')))
    .map((choice) => requirement(element, ...choice.split('|')));
}

/** Why an attribute that the element has in other uses is not allowed in this one. */
export function conflictOf({ element, traits, parent, ancestors }: Use, name: string): string | undefined {
  const dependent = DEPENDENT.get(element);
  if (dependent?.names.includes(name) && !traits.includes(dependent.on)) {
    return `<${element}> may have ${name} only together with ${dependent.on}`;
  }
  const excluding = EXCLUDING.get(element)?.find((rule) => traits.includes(rule.by) && rule.names.includes(name));
  if (excluding) return `<${element}> may not have both ${excluding.by} and ${name}`;
  if (NOT_IN_PARENT.get(`${parent} ${element}`)?.includes(name)) {
    return `<${element}> may not have ${name} inside <${parent}>`;
  }
  if (element === 'img' && name === 'ismap' && !ancestors.includes(LINK)) {
    return '<img> may have ismap only inside an <a> with href';
  }
  const control = name === 'tabindex' && ancestors.find((ancestor) => ancestor === 'a' || ancestor === 'button');
  return control ? `<${element}> may not have tabindex inside <${control}>` : undefined;
}
