import { PlugException } from '../exceptions.js';
import type { Composition } from './composition.js';
import { resolveTree } from './resolve-tree.js';
import { isThreadClass } from './thread-link.js';
import type { TemplateNode } from './tree.js';
import type { Xml } from './xml-class.js';

/** A document as general XML: plugs carried out, open gaps dropped, and no post-processing. */
export function toTree(doc: Xml): TemplateNode[] {
  const fragment = doc as Composition;
  return resolveTree(fragment, {
    asXml: true,
    keepGaps: false,
    textOf(deferred) {
      const what = isThreadClass(deferred) ? 'a thread class' : 'a code gap';
      throw new PlugException(
        `The document${fragment.template.at(0)} holds ${what}, which has a value only in a page: plug the value itself`,
      );
    },
  });
}
