import { IOException, JwigException, XMLException } from '../exceptions.js';
import { escapeText } from '../xml/escape.js';
import { literalValue, newlineSkippingElements } from '../xml/html-facts.js';
import { parseTemplate, TemplateSyntaxException } from '../xml/parse.js';
import { writeAttribute, writeComment } from '../xml/serialize.js';
import { toTree } from '../xml/to-tree.js';
import type { ElementNode, TemplateNode } from '../xml/tree.js';
import { Xml } from '../xml/xml.js';

/** A service's own XML form of its shared data. */
export interface XmlForm<State> {
  toXML(state: State): Xml;
  fromXML(element: Element): State;
}

export function stateToXml<State>(state: State, form: XmlForm<State>): string {
  const document = form.toXML(state);
  const root = document instanceof Xml ? soleElement(toTree(document)) : undefined;
  if (!root) throw new JwigException('toXML must return an xml`…` document with one root element.');
  return `<?xml version="1.0" encoding="UTF-8"?>\n${write(root)}\n`;
}

export async function stateFromXml<State>(text: string, form: XmlForm<State>): Promise<State> {
  const root = soleElement(parse(text));
  if (!root) throw new IOException('The saved state must be XML with one root element.');
  const { DOMParser } = await import('linkedom');
  // The DOM is built from our parser's tree, because linkedom's parser repairs what it should refuse.
  const document = new DOMParser().parseFromString('', 'text/xml') as unknown as Document;
  return form.fromXML(document.appendChild(build(root, document)));
}

function parse(text: string): TemplateNode[] {
  try {
    return parseTemplate([text], 'xml');
  } catch (error) {
    if (!(error instanceof TemplateSyntaxException)) throw error;
    // The original quotes the line, which holds stored values.
    const { reason, line, column } = error;
    throw new XMLException(`${reason} (line ${line}, column ${column} of the saved state)`, { line, column });
  }
}

function soleElement(nodes: TemplateNode[]): ElementNode | undefined {
  const [first, second] = nodes.filter((node) => node.kind !== 'comment' && (node.kind !== 'text' || node.text.trim()));
  return first?.kind === 'element' && !second ? first : undefined;
}

/** Not the serialiser of pages, which would treat an element named `title` or `style` as HTML does. */
function write(node: TemplateNode): string {
  if (node.kind === 'text') return escapeText(node.text);
  if (node.kind === 'comment') return writeComment(node.text);
  if (node.kind !== 'element') return '';
  let content = node.children.map(write).join('');
  if (newlineSkippingElements.has(node.name.toLowerCase())) content = content.replace(/^\n/, '&#10;');
  return `<${node.name}${node.attributes.map(writeAttribute).join('')}>${content}</${node.name}>`;
}

function build(node: ElementNode, document: Document): Element {
  const element = document.createElement(node.name);
  // linkedom's own gives an XML attribute's value escaped, so that & would grow with every snapshot.
  element.getAttribute = (name) => element.getAttributeNode(name)?.value ?? null;
  // linkedom puts each new attribute first.
  for (const attribute of node.attributes.toReversed()) {
    const built = document.createAttribute(attribute.name);
    built.value = literalValue(attribute) ?? refuseGap(node);
    element.setAttributeNode(built);
  }
  for (const child of node.children) {
    if (child.kind === 'element') element.appendChild(build(child, document));
    else if (child.kind === 'text') element.appendChild(document.createTextNode(child.text));
    else if (child.kind !== 'comment') refuseGap(node);
  }
  return element;
}

function refuseGap({ name }: ElementNode): never {
  throw new XMLException(`The saved state has a gap in <${name}>. Write its value there.`);
}
