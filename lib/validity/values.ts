import type { AttributeRule, Requirement } from './rules.js';
import { either } from './words.js';

export const anyText: AttributeRule = { expected: 'text', accepts: () => true, acceptsAnyString: true };

export function checked(expected: string, accepts: (value: string) => boolean): AttributeRule {
  return { expected, accepts, acceptsAnyString: false };
}

export function matching(expected: string, pattern: RegExp): AttributeRule {
  return checked(expected, (value) => pattern.test(value));
}

export function oneOf(values: readonly string[]): AttributeRule {
  return checked(either(values.map((value) => `"${value}"`)), (value) => values.includes(value));
}

export function requirement(element: string, ...anyOf: string[]): Requirement {
  return { anyOf, fault: `<${element}> needs the attribute ${either(anyOf)}` };
}
