import { dirname, resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { IOException } from '../../lib/exceptions.js';
import type { Composition } from '../../lib/xml/composition.js';
import { Cursor } from '../../lib/xml/cursor.js';
import { elementsOf } from '../../lib/xml/elements.js';
import { literalValue } from '../../lib/xml/html-facts.js';
import { loadXml } from '../../lib/xml/load.js';
import { toTree } from '../../lib/xml/to-tree.js';
import type { ElementNode, TemplateNode } from '../../lib/xml/tree.js';
import type { Xml } from '../../lib/xml/xml.js';

const remoteSeconds = 60;
const localSeconds = 1;

/** A document that has once been read goes on serving while it cannot be read again. */
const fetched = new LRUCache<string, Xml>({
  max: 200,
  ignoreFetchAbort: true,
  async fetchMethod(location, earlier) {
    const doc = await loadXml(location).catch((error: unknown) => {
      if (earlier && error instanceof IOException) return earlier;
      throw error;
    });
    return earlier && String(earlier) === String(doc) ? earlier : doc;
  },
});

/** Gives the very same `Xml` for as long as the text is unchanged. */
export function fetchDocument(location: string): Promise<Xml> {
  return fetched.forceFetch(location, { ttl: 1000 * (isRemote(location) ? remoteSeconds : localSeconds) });
}

function isRemote(location: string): boolean {
  return /^https?:/i.test(location);
}

function isUrl(location: string): boolean {
  return isRemote(location) || /^file:/i.test(location);
}

/** One of the documents that a show's requirements are read from. */
export class Source {
  readonly doc: Xml;
  /** Absent for the document that was given to `show`. */
  readonly location: string | undefined;
  readonly nodes: TemplateNode[];

  constructor(doc: Xml, location?: string) {
    this.doc = doc;
    this.location = location;
    this.nodes = toTree(doc);
  }

  /** Where a `url` in this document leads. */
  locate(url: string): string {
    const base = this.location;
    if (base === undefined || !isUrl(base)) return isUrl(url) ? url : resolve(base ? dirname(base) : '.', url);
    const { href } = new URL(url, base);
    if (isRemote(base) && !isRemote(href))
      throw new IOException('A PowerForms document from the web cannot name a local file');
    return href;
  }

  /** Such as `<constraint field="age"> <interval> (app.ts:12:5)`, if the node is in this document. */
  describe(node: TemplateNode): string | undefined {
    const path = pathTo(node, this.nodes);
    if (!path) return undefined;
    const elements = this.nodes.flatMap((root) => (root.kind === 'element' ? [...elementsOf(root)] : []));
    return (
      path
        .slice(path.length > 1 ? 1 : 0)
        .map(startTag)
        .join(' ') + this.#placeOf(elements.indexOf(path.at(-1)!))
    );
  }

  /** The tree does not say which template an element came from, so the document is walked again. */
  #placeOf(elementIndex: number): string {
    const cursor = new Cursor(this.doc as Composition, (template) => template.tokens);
    let index = 0;
    for (let token = cursor.next(); token; token = cursor.next()) {
      if (token.kind === 'start' && index++ === elementIndex) return cursor.fragment.template.at(token.node.offset);
      if (token.kind === 'slot') cursor.enter(token);
    }
    return '';
  }
}

function pathTo(wanted: TemplateNode, nodes: TemplateNode[]): ElementNode[] | undefined {
  for (const node of nodes) {
    if (node === wanted) return node.kind === 'element' ? [node] : [];
    const rest = node.kind === 'element' && pathTo(wanted, node.children);
    if (rest) return [node, ...rest];
  }
  return undefined;
}

function startTag({ name, attributes }: ElementNode): string {
  const naming = attributes.find((attribute) => attribute.name === 'id' || attribute.name === 'field');
  return naming ? `<${name} ${naming.name}="${literalValue(naming)}">` : `<${name}>`;
}
