import type { Composition, Deferred } from './composition.js';
import { Cursor } from './cursor.js';
import { fillAttribute, textOf, valueIn } from './scope.js';
import type { StartTag, Token } from './template.js';
import type { Attribute, TemplateNode } from './tree.js';

interface Resolving {
  /** Whether templates are read as XML, and not as for a page. */
  asXml: boolean;
  keepGaps: boolean;
  /** What stands in for a code gap or a thread class. */
  textOf: (deferred: Deferred) => string;
}

/** Builds a fresh tree of a document with its plugs carried out. */
export function resolveTree(doc: Composition, resolving: Resolving): TemplateNode[] {
  const cursor = new Cursor(doc, (template) => (resolving.asXml ? template.asXml : template).tokens);
  const ancestors: TemplateNode[][] = [];
  let siblings: TemplateNode[] = [];

  function addText(text: string, offset: number): void {
    const last = siblings.at(-1);
    if (last?.kind === 'text') last.text += text;
    else if (text) siblings.push({ kind: 'text', text, offset });
  }

  for (let token = cursor.next(); token; token = cursor.next()) {
    if (token.kind === 'text') addText(token.text, token.offset);
    else if (token.kind === 'leaf') addText(textOf(token.value, resolving.textOf), token.slot.offset);
    else if (token.kind === 'comment') siblings.push({ ...token });
    else if (token.kind === 'end') siblings = ancestors.pop()!;
    else if (token.kind === 'start') {
      const children: TemplateNode[] = [];
      siblings.push({ ...token.node, attributes: resolveAttributes(token, cursor, resolving), children });
      ancestors.push(siblings);
      siblings = children;
    } else if (!cursor.enter(token) && resolving.keepGaps) {
      siblings.push({ kind: 'gap', name: token.name, offset: token.offset });
    }
  }
  return siblings;
}

function resolveAttributes(tag: StartTag, { fragment, scope }: Cursor<Token>, resolving: Resolving): Attribute[] {
  return tag.attributes.flatMap((plan, index) => {
    const written = tag.node.attributes[index]!;
    const [first] = plan.parts;
    const isOpen = typeof first === 'object' && valueIn(first, fragment.holes, scope) === undefined;
    if (isOpen) return resolving.keepGaps ? [written] : [];
    const text = fillAttribute(plan, fragment.holes, scope, resolving.textOf);
    return text === undefined ? [] : [{ ...written, value: text ? [text] : [] }];
  });
}
