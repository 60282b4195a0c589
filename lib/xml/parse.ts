import { elementsOf } from './elements.js';
import type { Habits } from './habits.js';
import { literalValue } from './html-facts.js';
import { Parser } from './parser.js';
import { TemplateSyntaxException } from './scanner.js';
import type { ElementNode, TemplateNode } from './tree.js';

export { TemplateSyntaxException } from './scanner.js';

/**
 * A `literal` is read for a page, and closes its elements. `html` may also omit the end tags that HTML lets it. `xml` is
 * read for what is no page, such as a PowerForms document.
 */
export type Syntax = 'literal' | 'html' | 'xml';

const asXml: Habits = { xmlValues: true, xmlStructure: true, xmlNames: true };

/**
 * Parses the text around a template's `${…}` holes. Throws a TemplateSyntaxException, which is an XMLException.
 *
 * Stored documents are parsed again, so a text that is well-formed as `xml` must parse in every syntax, with the same gaps.
 */
export function parseTemplate(parts: readonly string[], syntax: Syntax = 'literal'): TemplateNode[] {
  if (syntax === 'xml') return new Parser(parts, asXml).parse();
  const parser = new Parser(parts, { xmlNames: true });
  const nodes = unlessMalformed(() => parser.parse());
  if (nodes && !parser.departedFromXml) return nodes;
  const structured = unlessMalformed(() => new Parser(parts, { xmlNames: true, xmlStructure: true }).parse());
  if (nodes && structured) return placesOfGaps(nodes) === placesOfGaps(structured) ? nodes : structured;
  // End tags are implied last: with them, a well-formed <p><div/></p> would come apart.
  return nodes ?? structured ?? new Parser(parts, { omitsEndTags: syntax === 'html' }).parse();
}

/** Parses a page that we wrote. */
export function parsePage(html: string): ElementNode {
  return new Parser([html], { xmlNames: true, isPage: true }).parse().find((node) => node.kind === 'element')!;
}

export function unlessMalformed<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof TemplateSyntaxException) return undefined;
    throw error;
  }
}

/** Where each gap and hole is, and whether it takes an attribute's text, JSON or content. */
function placesOfGaps(nodes: TemplateNode[]): string {
  return [...elementsOf({ kind: 'element', name: '', attributes: [], children: nodes, offset: 0 })]
    .flatMap(({ name, attributes, children }) => [
      ...attributes
        .filter((attribute) => literalValue(attribute) === undefined)
        .map(({ offset }) => `${offset} attribute`),
      ...children
        .filter(({ kind }) => kind === 'gap' || kind === 'hole')
        .map(({ offset }) => `${offset} ${/^script$/i.test(name) ? 'JSON' : 'content'}`),
    ])
    .sort()
    .join();
}
