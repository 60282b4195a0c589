import { escapeAttribute, escapeJson, escapeTags, escapeText, unescapeText } from './escape.js';
import {
  cdataGuard,
  literalValue,
  newlineSkippingElements,
  rawTextElements,
  scriptKind,
  textOnlyElements,
  voidElements,
} from './html-facts.js';
import type { Attribute, ElementNode, TemplateNode } from './tree.js';

interface EndOfElement {
  kind: 'end';
  name: string;
  before: string;
}

/** Writes markup that HTML and XML parsers read alike. An open gap is written as in a template. */
export function serializeNodes(nodes: readonly TemplateNode[]): string {
  const pending: (TemplateNode | EndOfElement)[] = nodes.toReversed();
  let markup = '';
  let hasGaps = false;
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.kind === 'text') markup += escapeText(node.text);
    else if (node.kind === 'comment') markup += writeComment(node.text);
    else if (node.kind === 'gap') {
      // A `title` or `textarea` would escape the gap's brackets, so NUL, which nothing else holds, stands in for them.
      markup += `\0${node.name}\0`;
      hasGaps = true;
    } else if (node.kind === 'end') markup = `${node.before}${fitContent(node.name, markup)}</${node.name}>`;
    else if (node.kind === 'element') {
      const name = node.name.toLowerCase();
      markup += `<${node.name}${node.attributes.map(writeAttribute).join('')}`;
      if (voidElements.has(name) && node.children.length === 0) markup += ' />';
      else if (rawTextElements.has(name)) markup += `>${writeRawText(node)}</${node.name}>`;
      else {
        pending.push({ kind: 'end', name: node.name, before: `${markup}>` });
        for (const child of node.children.toReversed()) pending.push(child);
        markup = '';
      }
    }
  }
  return hasGaps ? markup.replace(/\0(.+?)\0/g, '<[$1]>') : markup;
}

export function writeAttribute(attribute: Attribute): string {
  const { name, value } = attribute;
  return Array.isArray(value)
    ? ` ${name}="${escapeAttribute(literalValue(attribute) ?? '')}"`
    : ` ${name}=[${value.name}]`;
}

/** Adapts an element's content to the way in which HTML reads that element. */
export function fitContent(elementName: string, markup: string): string {
  const name = elementName.toLowerCase();
  if (name === 'xmp' && !/<|&lt;\/xmp/i.test(markup)) return unescapeText(markup);
  const content = textOnlyElements.has(name) ? escapeTags(markup) : markup;
  return newlineSkippingElements.has(name) && content.startsWith('\n') ? `\n${content}` : content;
}

/** HTML ends a comment at a leading `>` or at `--!>`, and XML bars `--` inside one. */
export function writeComment(text: string): string {
  return `<!--${text.replace(/-(?=-|$)/g, '- ').replace(/^(?=-?>)|\0/g, ' ')}-->`;
}

/** The content of a `script` or `style`, where HTML decodes nothing and XML everything. */
export function writeRawText(element: ElementNode): string {
  const name = element.name.toLowerCase();
  const [first] = element.children;
  if (first?.kind === 'gap') return `<[${first.name}]>`;
  const source = element.children.map((child) => (child.kind === 'text' ? child.text : serializeNodes([child])));
  const kind = name === 'script' ? scriptKind(element) : 'code';
  if (kind === 'json' || kind === 'directives') return escapeJson(source.join(''));

  let text = source.join('').replaceAll('\0', '\uFFFD');
  text = text.replace(name === 'script' ? /<\/(?=script\b)/gi : /<\/(?=style\b)/gi, '<\\/');
  // After "<!--" and "<script", HTML would pass over the end tag.
  if (name === 'script' && text.includes('<!--')) text = text.replace(/<(?=script[\s/>])/gi, '\\x3C');
  return kind === 'code' && /[<&]/.test(text) ? cdataGuard.start + text + cdataGuard.end : text;
}
