import type { Attribute, ElementNode } from './tree.js';

export const setOf = (names: string): ReadonlySet<string> => new Set(names.split(/\s+/));

export const voidElements = setOf(
  'area base basefont br col embed frame hr img input isindex keygen link meta param source track wbr',
);

/** HTML reads no tags and no references inside these. */
export const rawTextElements = setOf('script style');

/** HTML reads references, but no tags, inside these. */
export const textOnlyElements = setOf('title textarea');

/** HTML skips one newline after the start tag of these. */
export const newlineSkippingElements = setOf('pre textarea listing');

export const booleanAttributes = setOf(
  `allowfullscreen async autofocus autoplay checked compact controls declare default defer disabled formnovalidate
  hidden inert ismap itemscope loop multiple muted nohref nomodule noresize noshade novalidate nowrap open playsinline
  readonly required reversed selected`,
);

const reservedNames = /^(annotation-xml|color-profile|font-face(-(src|uri|format|name))?|missing-glyph)$/;

export function isCustomElement(name: string): boolean {
  return /^[a-z][^A-Z:]*$/.test(name) && name.includes('-') && !reservedNames.test(name);
}

export function findAttribute(element: ElementNode, name: string): Attribute | undefined {
  return element.attributes.find((attribute) => attribute.name.toLowerCase() === name);
}

/** The attribute's text, unless a gap or hole has a part in it. */
export function literalValue({ value }: Attribute): string | undefined {
  return Array.isArray(value) && value.every((part) => typeof part === 'string') ? value.join('') : undefined;
}

/** `directives` are JSON that steers which code the browser runs, so they take no gap. */
export function scriptKind(script: ElementNode): 'code' | 'json' | 'directives' | 'other' {
  const attribute = findAttribute(script, 'type');
  const type = (attribute && literalValue(attribute))?.split(';')[0]?.trim().toLowerCase();
  if (!type || type === 'module' || /(java|ecma|j|live)script/.test(type)) return 'code';
  if (/^(application|text)\/([\w.-]+\+)?json$/.test(type)) return 'json';
  return type === 'importmap' || type === 'speculationrules' ? 'directives' : 'other';
}

/** Around code, these hide a CDATA section from HTML: it sees two comments. */
export const cdataGuard = { start: '/*<![CDATA[*/', end: '/*]]>*/' };
