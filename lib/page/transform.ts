import { ShowException } from '../exceptions.js';
import { Fragment } from '../xml/fragment.js';
import { literalValue } from '../xml/html-facts.js';
import { Template } from '../xml/template.js';
import type { Attribute, ElementNode } from '../xml/tree.js';
import type { LocatedTree } from './places.js';

const svgNamespace = 'http://www.w3.org/2000/svg';

/**
 * Lets `transform` edit a page as a DOM, and gives the result as a document to be written anew. Nodes are copied one by
 * one each way, because linkedom's parser and serialiser both change text. A form whose action is one of `ownActions`
 * loses it, and so continues the session again.
 */
export async function transformPage(
  { root, places }: LocatedTree,
  transform: (document: Document) => void | Promise<void>,
  ownActions: ReadonlySet<string>,
): Promise<Fragment> {
  const { parseHTML } = await import('linkedom');
  const { document } = parseHTML('<!DOCTYPE html><html></html>');
  const domPlaces = new Map<Element, string | undefined>();
  copyToDom(root, document, (element, node) => domPlaces.set(element, places.get(node)));
  await transform(document);
  if (!document.documentElement) throw new ShowException('The transform option removed the <html> element of a page');

  // An element's offset serves as the key to its place.
  const placeList: (string | undefined)[] = [];
  const tree = copyFromDom(document.documentElement, (element) => ({
    kind: 'element',
    name: checkedName(element.localName),
    attributes: attributesOf(element, ownActions),
    children: [],
    offset: placeList.push(domPlaces.get(element)) - 1,
  }));
  return Fragment.of(new Template([tree], [], (offset) => placeList[offset]), []);
}

function copyToDom(root: ElementNode, document: Document, copied: (element: Element, node: ElementNode) => void): void {
  const pending: [ElementNode, Element][] = [[root, document.documentElement]];
  for (const [node, element] of pending) {
    copied(element, node);
    // linkedom puts each new attribute first.
    for (const attribute of node.attributes.toReversed())
      element.setAttribute(attribute.name, literalValue(attribute)!);
    for (const child of node.children) {
      if (child.kind === 'text') element.appendChild(document.createTextNode(child.text));
      else if (child.kind === 'comment') element.appendChild(document.createComment(child.text));
      else if (child.kind === 'element') {
        const isSvg = child.name === 'svg' || ('ownerSVGElement' in element && node.name !== 'foreignObject');
        const created = isSvg
          ? document.createElementNS(svgNamespace, child.name)
          : document.createElement(child.name.toLowerCase());
        pending.push([child, element.appendChild(created)]);
      }
    }
  }
}

function copyFromDom(root: Element, nodeOf: (element: Element) => ElementNode): ElementNode {
  const tree = nodeOf(root);
  const pending: [Element, ElementNode][] = [[root, tree]];
  for (const [element, node] of pending) {
    for (const child of element.childNodes) {
      const last = node.children.at(-1);
      const text = child.nodeValue ?? '';
      if (child.nodeType === child.ELEMENT_NODE) {
        const childNode = nodeOf(child as Element);
        node.children.push(childNode);
        pending.push([child as Element, childNode]);
      } else if (child.nodeType === child.COMMENT_NODE) node.children.push({ kind: 'comment', text, offset: 0 });
      else if (last?.kind === 'text') last.text += text;
      else node.children.push({ kind: 'text', text, offset: 0 });
    }
  }
  return tree;
}

function attributesOf(element: Element, ownActions: ReadonlySet<string>): Attribute[] {
  return [...element.attributes]
    .filter(({ name, value }) => !(element.localName === 'form' && name === 'action' && ownActions.has(value)))
    .map(({ name, value }) => ({ name: checkedName(name), value: [String(value)], offset: 0 }));
}

/** linkedom takes any string as a name. */
function checkedName(name: string): string {
  if (/^[^\s"'<>/=&\0]+$/.test(name)) return name;
  throw new ShowException('The transform option made an element or attribute whose name cannot be written in a page');
}
