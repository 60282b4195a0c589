import type { XmlElement } from '@rgrove/parse-xml';
import { JwigException, XMLException } from '../exceptions.js';
import { escapeText } from '../xml/escape.js';
import { writeAttribute, writeComment } from '../xml/serialize.js';
import { toTree } from '../xml/to-tree.js';
import type { ElementNode, TemplateNode } from '../xml/tree.js';
import { Xml } from '../xml/xml.js';

/** A service's own XML form of its shared data. */
export interface XmlForm<State> {
  toXML(state: State): Xml;
  fromXML(element: Element): State;
}

const STAND_IN = '\u{10FFFD}';
/** What shared text may hold, and a snapshot therefore does, although XML forbids it. */
const FORBIDDEN = /[^\P{Cc}\t\n\r\x7f-\x9f]|[\p{Surrogate}\uFFFE\uFFFF\u{10FFFD}]/gu;
const STOOD_IN = /\u{10FFFD}([\da-f]{6})/gu;

export function stateToXml<State>(state: State, form: XmlForm<State>): string {
  const document = form.toXML(state);
  const root = document instanceof Xml ? soleElement(toTree(document)) : undefined;
  if (!root) throw new JwigException('toXML must return an xml`…` document with one root element.');
  return `<?xml version="1.0" encoding="UTF-8"?>\n${write(root)}\n`;
}

export async function stateFromXml<State>(text: string, form: XmlForm<State>): Promise<State> {
  const [root, { DOMParser }] = await Promise.all([parse(text), import('linkedom')]);
  // linkedom's own parser repairs what it should refuse.
  const document = new DOMParser().parseFromString('', 'text/xml') as unknown as Document;
  return form.fromXML(document.appendChild(build(root, document)));
}

async function parse(text: string): Promise<XmlElement> {
  const { parseXml, XmlError } = await import('@rgrove/parse-xml');
  const standIn = (character: string) => STAND_IN + character.codePointAt(0)!.toString(16).padStart(6, '0');
  try {
    return parseXml(text.trimStart().replace(FORBIDDEN, standIn)).root!;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    // The rest of the message quotes the line, which holds stored values.
    const reason = error.message.replace(/ \(line \d+, column \d+\).*/s, '');
    const line = error.line + (/^\s*/.exec(text)![0].match(/\n/g)?.length ?? 0);
    const { column } = error;
    throw new XMLException(`${reason} (line ${line}, column ${column} of the saved state)`, { line, column });
  }
}

function restored(text: string): string {
  return text.replace(STOOD_IN, (_, code: string) => String.fromCodePoint(parseInt(code, 16)));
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
  const content = node.children.map(write).join('');
  return `<${node.name}${node.attributes.map(writeAttribute).join('')}>${content}</${node.name}>`;
}

function build(node: XmlElement, document: Document): Element {
  const element = document.createElement(node.name);
  // linkedom's own gives an XML attribute's value escaped, so that & would grow with every snapshot.
  element.getAttribute = (name) => element.getAttributeNode(name)?.value ?? null;
  // linkedom puts each new attribute first.
  for (const [name, value] of Object.entries(node.attributes).reverse()) {
    const attribute = document.createAttribute(name);
    attribute.value = restored(value);
    element.setAttributeNode(attribute);
  }
  for (const child of node.children) {
    if ('children' in child) element.appendChild(build(child, document));
    else if ('text' in child) element.appendChild(document.createTextNode(restored(child.text)));
  }
  return element;
}
