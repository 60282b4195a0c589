import { setOf } from './html-facts.js';
import { omissionFor, scopingElements, type Omission } from './omitted-end-tags.js';
import type { Scanner } from './scanner.js';
import type { ElementNode, TemplateNode } from './tree.js';

/** Inside SVG and MathML, a browser reads HTML again in these. */
const returnsToHtml = setOf('annotation-xml desc foreignobject mi mn mo ms mtext title');

interface OpenElement {
  readonly element?: ElementNode;
  /** In lower case. */
  readonly name: string;
  readonly parent?: OpenElement;
  readonly isForeign: boolean;
  children: TemplateNode[];
  /** Which children are void elements with no `/>`. They are taken as closed until an end tag says otherwise. */
  readonly unclosedVoids: number[];
  /** The nearest element around it that may omit its end tag, and that a start tag in here could end. */
  readonly omitting?: OpenElement;
  /** Absent if it needs its end tag. */
  omission?: Omission;
  /** A block has ended a `p` in it, whose own end tag may still come. */
  hasCutParagraph?: boolean;
}

/** The tree of a template while it is being read. */
export class OpenElements {
  #current: OpenElement = { name: '', isForeign: false, children: [], unclosedVoids: [] };

  constructor(private readonly scanner: Scanner) {}

  /** Of the innermost one, in lower case. */
  get name(): string {
    return this.#current.name;
  }

  /** Whether what comes now is SVG or MathML. */
  get isForeign(): boolean {
    return this.#current.isForeign;
  }

  add(node: TemplateNode): void {
    if (node.kind === 'element') this.#endBefore(node.name.toLowerCase());
    this.#current.children.push(node);
  }

  addText(text: string, offset: number): void {
    if (/[^ \t\n\f\r]/.test(text)) this.#endBefore('#text');
    const last = this.#current.children.at(-1);
    if (last?.kind === 'text') last.text += text;
    else if (text) this.add({ kind: 'text', text, offset });
  }

  /** Goes on inside the element that was added last. */
  enter(element: ElementNode): void {
    const parent = this.#current;
    const name = element.name.toLowerCase();
    const isForeign = parent.isForeign ? !returnsToHtml.has(name) : name === 'svg' || name === 'math';
    const omitting = scopingElements.has(name) ? undefined : parent.omission ? parent : parent.omitting;
    const omission = this.scanner.habits.omitsEndTags ? omissionFor(name, parent.name) : undefined;
    this.#current = {
      element,
      name,
      parent,
      isForeign,
      children: element.children,
      unclosedVoids: [],
      omitting,
      omission,
    };
  }

  /** The node that was added last is a void element, which an end tag may yet give content. */
  mayReopenLast(): void {
    this.#current.unclosedVoids.push(this.#current.children.length - 1);
  }

  close(written: string, offset: number): void {
    const name = written.toLowerCase();
    while (this.#current.name !== name) {
      if (this.#closeVoid(name) || this.#closeCutParagraph(name, offset)) return;
      const { element, omission } = this.#current;
      if (!omission || omission.endsWith?.(name) === false) {
        const reason = element
          ? `Expected </${element.name}>, but found </${written}>`
          : `</${written}> closes nothing`;
        this.scanner.fail(reason, offset);
      }
      this.#leave();
    }
    this.#leave();
  }

  /** Drops the white space before a doctype or an XML declaration. */
  beginProlog(what: string, offset: number): void {
    const { element, children } = this.#current;
    const isBlank = (node: TemplateNode) => node.kind === 'comment' || (node.kind === 'text' && !node.text.trim());
    if (element || !children.every(isBlank)) this.scanner.fail(`${what} can only come first`, offset);
    this.#current.children = children.filter((node) => node.kind === 'comment');
  }

  finish(): TemplateNode[] {
    while (this.#current.omission) this.#leave();
    const { element, children } = this.#current;
    if (element) this.scanner.fail(`<${element.name}> is never closed: add </${element.name}>`, element.offset);
    return children;
  }

  #leave(): void {
    this.#current = this.#current.parent!;
  }

  #endBefore(name: string): void {
    if (!this.scanner.habits.omitsEndTags) return;
    const ends = (open: OpenElement | undefined) => open?.omission?.endsBefore(name);
    for (let open = this.#current; ends(open) || (open.name === 'p' && ends(open.parent)); open = this.#current) {
      this.#leave();
      if (open.name === 'p') this.#current.hasCutParagraph = true;
    }
    // A browser ends it in the middle of another element, which no implied end tag can say.
    const { omitting, omission } = this.#current;
    if (!omission && ends(omitting)) omitting!.omission = undefined;
  }

  #closeVoid(name: string): boolean {
    const { children, unclosedVoids } = this.#current;
    const found = unclosedVoids.findLastIndex((index) => (children[index] as ElementNode).name.toLowerCase() === name);
    if (found < 0) return false;
    const index = unclosedVoids.splice(found)[0]!;
    (children[index] as ElementNode).children = children.splice(index + 1);
    return true;
  }

  /** A browser makes an empty paragraph of the last tag in `<p><ul></ul></p>`. */
  #closeCutParagraph(name: string, offset: number): boolean {
    if (name !== 'p' || !this.#current.hasCutParagraph) return false;
    this.add({ kind: 'element', name, attributes: [], children: [], offset });
    return true;
  }
}
