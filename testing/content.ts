import { decodeHTML } from 'entities';
import { parseHTML } from 'linkedom';
import { encodingOf, type Encoding } from './encoding.js';
import type { Reply } from './round-trip.js';

/** A reply, read as a browser reads it. */
export interface Content {
  encoding: Encoding;
  source: string;
  isHtml: boolean;
  /** Empty if the reply is not HTML. */
  document: Document;
}

const unseen = new Set(['head', 'title', 'script', 'style', 'template', 'datalist', 'textarea']);
const metadata = new Set(['base', 'link', 'meta', 'noscript', 'script', 'style', 'template', 'title']);
const inline = new Set(
  'a abbr b bdi bdo cite code data del dfn em font i ins kbd mark q s samp small span strong sub sup time tt u var wbr'.split(
    ' ',
  ),
);

export async function readContent({ headers, body }: Reply): Promise<Content> {
  const type = headers.get('content-type') ?? '';
  const isHtml = /^(text\/html|application\/xhtml\+xml)/i.test(type);
  const declared = isHtml ? /<meta[^>]+charset=["']?([\w-]+)/i.exec(body.toString('latin1', 0, 1024)) : null;
  const encoding = await encodingOf(/charset="?([^";\s]+)/i.exec(type)?.[1], declared?.[1]);
  const source = encoding.decode(body).replace(/^\ufeff/, '');
  return { encoding, source, isHtml, document: parse(isHtml ? source : '') };
}

/** Makes up for what linkedom leaves out of HTML parsing. */
function parse(source: string): Document {
  const whole = /^<html[\s>]/i.test(source.replace(/<!--[^]*?-->|<[!?][^>]*>/g, '').trimStart())
    ? source
    : `<html><head></head><body>${source.replace(/^\s*<!doctype[^>]*>/i, '')}</body></html>`;
  const { document } = parseHTML(whole.replace(/\r\n?/g, '\n'));
  gatherContent(document);
  for (const element of document.querySelectorAll('*')) {
    for (const { name, value } of [...element.attributes]) {
      if (name === name.toLowerCase() || element.closest('svg, math')) continue;
      element.removeAttribute(name);
      element.setAttribute(name.toLowerCase(), value);
    }
  }
  for (const textarea of document.querySelectorAll('textarea')) {
    textarea.textContent = decodeHTML(textarea.textContent).replace(/^\n/, '');
  }
  return document;
}

/** A browser shows what follows `</html>`, and ends a `head` that has no end tag at the first thing to show. */
function gatherContent({ documentElement: root }: Document): void {
  while (root.nextSibling) root.append(root.nextSibling);
  const head = root.querySelector('head');
  const first = [...(head?.children ?? [])].find(({ localName }) => !metadata.has(localName));
  if (!head || !first) return;
  const nodes = [...head.childNodes];
  head.after(...nodes.slice(nodes.indexOf(first)));
}

/** What a reader sees, on one line. Style sheets play no part. */
export function textOf(root: Element, leaveOut?: string): string {
  function walk(node: Node): string {
    if (node.nodeType === node.TEXT_NODE) return node.nodeValue ?? '';
    if (node.nodeType !== node.ELEMENT_NODE) return '';
    const element = node as Element;
    if (unseen.has(element.localName) || element.hasAttribute('hidden')) return '';
    if (leaveOut && element.matches(leaveOut)) return ' ';
    const text = [...element.childNodes].map(walk).join('');
    return inline.has(element.localName) ? text : ` ${text} `;
  }
  return collapse([...root.childNodes].map(walk).join(''));
}

export function collapse(text: string): string {
  return text.replace(/[\t\n\f\r ]+/g, ' ').replace(/^ | $/g, '');
}
