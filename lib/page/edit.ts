import { parsePage } from '../xml/parse.js';
import { serializeNodes } from '../xml/serialize.js';
import type { ElementNode } from '../xml/tree.js';
import { fitToEncoding, isUtf8 } from './encode.js';

/** Lets `edit` change the tree of a rendered page, and writes it again with no post-processing. */
export function reserializePage(
  html: string,
  edit: (root: ElementNode) => void,
  encoding?: string,
): string | Promise<string> {
  const root = parsePage(html);
  const doctype = html.slice(0, root.offset);
  edit(root);
  const edited = doctype + serializeNodes([root]);
  return isUtf8(encoding) ? edited : fitToEncoding(edited, encoding!);
}
