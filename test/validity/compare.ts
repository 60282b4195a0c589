import { parse } from 'parse5';
import { nuErrors, xmllintErrors } from './checkers.js';
import { ONLY_NU, ONLY_OURS } from './differences.js';
import { documentText, faultsOf, markup } from './trees.js';

/** For each page, whether we and the doctype's reference checker find it `valid` or `invalid`, or else why not. */
export async function compare(pages, doctype) {
  const documents = pages.map((root) => documentText(root, doctype));
  const errors = await (doctype === 'html5' ? nuErrors : xmllintErrors)(documents);
  return pages.map((root, index) => {
    const [ours, theirs] = [faultsOf(root, doctype), errors[index]];
    if (ours.length === 0 && theirs.length === 0) return { outcome: 'valid' };
    if (ours.length > 0 && theirs.length > 0) return { outcome: 'invalid' };
    const repaired = doctype === 'html5' && outline(parse(documents[index]).childNodes[1]) !== outline(root);
    const unexplained = [
      ...(repaired ? [] : ours.filter((fault) => !ONLY_OURS[doctype].some((pattern) => pattern.test(fault)))),
      ...theirs.filter((error) => doctype !== 'html5' || !ONLY_NU.some((pattern) => pattern.test(error))),
    ];
    const refusedBy = ours.length > 0 ? 'jwig' : 'reference';
    return {
      outcome: unexplained.length > 0 ? 'disagreement' : 'deliberate',
      page: markup(root),
      refusedBy,
      unexplained,
    };
  });
}

/** The shape of one of our trees or of parse5's. Where they differ, Nu has judged another tree than we did. */
function outline(node) {
  const children = node.children ?? (node.content ?? node).childNodes;
  return children ? `<${node.name ?? node.tagName}>${children.map(outline).join('')}</>` : (node.text ?? node.value);
}
