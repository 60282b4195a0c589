import { GapSet, inContent, inJson } from './gap-set.js';
import { findAttribute } from './html-facts.js';
import type { Origin } from './origin.js';
import { parseTemplate, type Syntax } from './parse.js';
import { TemplateSyntaxException } from './scanner.js';
import { planAttribute, slotOf, type AttributePlan, type Slot } from './slot.js';
import type { ElementNode, TemplateNode } from './tree.js';

export interface StartTag {
  readonly kind: 'start';
  readonly node: ElementNode;
  /** In lower case. */
  readonly name: string;
  readonly attributes: readonly AttributePlan[];
}

/** A template as a flat list, so that no reader needs recursion. */
export type Token =
  | StartTag
  | { readonly kind: 'end'; readonly start: StartTag }
  | Extract<TemplateNode, { kind: 'text' | 'comment' }>
  | Slot;

/** What is known of a piece of template text before any value is plugged. Made once per place in the source. */
export class Template {
  readonly tokens: readonly Token[];
  /** In document order, those in attributes included. */
  readonly slots: readonly Slot[];
  readonly holes: readonly Slot[];
  readonly gaps: GapSet;
  /** Also if it may have them only `asXml`, where they can stand inside text. */
  readonly hasFormParts: boolean;
  #asXml: Template | undefined;
  /** Room for what pages derive from the template, which is quicker to reach here than in a WeakMap. */
  readonly derived: { program?: unknown; locatedProgram?: unknown; outline?: unknown } = {
    program: undefined,
    locatedProgram: undefined,
    outline: undefined,
  };

  constructor(
    nodes: readonly TemplateNode[],
    readonly parts: readonly string[],
    readonly origin: Origin | undefined,
  ) {
    this.tokens = tokenise(nodes);
    this.slots = this.tokens
      .flatMap<Token | string>((token) => (token.kind === 'start' ? token.attributes.flatMap((a) => a.parts) : token))
      .filter((part) => typeof part !== 'string' && part.kind === 'slot');
    this.holes = this.slots.filter((slot) => slot.index >= 0);
    this.gaps = GapSet.of(this.slots.filter(({ name }) => name).map(({ name, place }) => [name, place]));
    this.hasFormParts = this.tokens.some((token) =>
      token.kind === 'start' ? isFormPart(token) : token.kind === 'text' && token.text.includes('<'),
    );
  }

  static parse(parts: readonly string[], syntax: Syntax, origin?: Origin): Template {
    try {
      return new Template(parseTemplate(parts, syntax), parts, origin);
    } catch (error) {
      const place = error instanceof TemplateSyntaxException && origin?.(error.offset);
      if (place) {
        const unplaced = error.message;
        error.message = `${place}: ${unplaced}`;
        error.stack = error.stack?.replace(unplaced, () => error.message);
      }
      throw error;
    }
  }

  /** The same text as XML reads it, with the same gaps and holes. Throws if it is HTML only. */
  get asXml(): Template {
    return (this.#asXml ??= Template.parse(this.parts, 'xml', this.origin));
  }

  /** Ends a sentence of an error message with the place in the source, if that is known. */
  at(offset: number): string {
    const place = this.origin?.(offset);
    return place ? ` (${place})` : '';
  }
}

export function isFormPart({ name, node }: StartTag): boolean {
  return name === 'a'
    ? findAttribute(node, 'submit') !== undefined
    : /^(form|input|button|select|textarea)$/.test(name);
}

function tokenise(nodes: readonly TemplateNode[]): Token[] {
  const tokens: Token[] = [];
  const pending: (TemplateNode | Extract<Token, { kind: 'end' }>)[] = nodes.toReversed();
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.kind === 'gap' || node.kind === 'hole') {
      const previous = tokens.at(-1);
      tokens.push(slotOf(node, previous?.kind === 'start' && previous.name === 'script' ? inJson : inContent));
    } else if (node.kind === 'element') {
      const element = node;
      const attributes = element.attributes.map((attribute) => planAttribute(element, attribute));
      const start: StartTag = { kind: 'start', node, name: node.name.toLowerCase(), attributes };
      tokens.push(start);
      pending.push({ kind: 'end', start });
      for (const child of node.children.toReversed()) pending.push(child);
    } else tokens.push(node);
  }
  return tokens;
}
