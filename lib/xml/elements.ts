import type { ElementNode } from './tree.js';

/** `root` and the elements inside it, in document order. */
export function* elementsOf(root: ElementNode): Generator<ElementNode> {
  const pending = [root];
  for (let element = pending.pop(); element; element = pending.pop()) {
    yield element;
    for (const child of element.children.toReversed()) if (child.kind === 'element') pending.push(child);
  }
}
