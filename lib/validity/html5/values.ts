import type { AttributeRule } from '../rules.js';
import { anyText, checked, matching, oneOf } from '../values.js';
import { names } from '../words.js';

export type Attributes = Readonly<Record<string, AttributeRule>>;

export const number = matching('a number', /^-?(\d+(\.\d+)?|\.\d+)([eE][-+]?\d+)?$/);
export const positive = checked('a number above 0', (value) => number.accepts(value) && Number(value) > 0);
export const notNegative = checked('a number, 0 or more', (value) => number.accepts(value) && Number(value) >= 0);
export const integer = matching('a whole number', /^-?\d+$/);
export const count = matching('a whole number, 0 or more', /^\d+$/);
export const positiveCount = matching('a whole number, 1 or more', /^0*[1-9]\d*$/);
export const notEmpty = checked('at least one character', (value) => value !== '');
export const token = matching('one or more characters with no space', /^[^ \t\n\r\f]+$/);
export const id: AttributeRule = { ...token, role: 'id' };
export const idReference: AttributeRule = { ...token, role: 'idref' };
export const idReferences: AttributeRule = { ...matching('ids with spaces between', /[^ \t\n\r\f]/), role: 'idrefs' };
export const language = matching('a language tag such as "en-GB"', /^(([a-z]{2,3}|[xi](?=-))(-[a-z\d]{1,8})*)?$/i);
export const target = matching(
  '"_blank", "_self", "_parent", "_top" or a name that does not start with "_"',
  /^([^_]|_(blank|self|parent|top)$)/i,
);

/** An enumerated attribute. HTML compares these without regard to case. */
export function keywords(list: string, ...more: string[]): AttributeRule {
  const exact = oneOf([...names(list), ...more]);
  return checked(exact.expected, (value) => exact.accepts(value.toLowerCase()));
}

export function between(least: number, most: number): AttributeRule {
  const expected = `a whole number from ${least} to ${most}`;
  return checked(expected, (value) => count.accepts(value) && Number(value) >= least && Number(value) <= most);
}

export function each(rule: AttributeRule, list: string): Attributes {
  return Object.fromEntries(names(list).map((name) => [name, rule]));
}

export function texts(list: string): Attributes {
  return each(anyText, list);
}

/** Boolean attributes, whose value is empty or their own name. */
export function flags(list: string): Attributes {
  return Object.fromEntries(names(list).map((name) => [name, keywords(name, '')]));
}
