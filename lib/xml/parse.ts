import { literalValue, newlineSkippingElements, rawTextElements, voidElements } from './html-facts.js';
import { readRawText } from './parse-raw-text.js';
import { elementName, readGap, readStartTag, space } from './parse-tag.js';
import { normaliseNewlines, Scanner } from './scanner.js';
import type { ElementNode, Gap, Hole, TemplateNode } from './tree.js';

export { TemplateSyntaxException } from './scanner.js';

/** Parses the text around a template's `${…}` holes. Throws a TemplateSyntaxException, which is an XMLException. */
export function parseTemplate(parts: readonly string[]): TemplateNode[] {
  return new Parser(new Scanner(parts), false).parse();
}

/** Parses a page that we wrote, where `script` and `style` hold their text as it stands. */
export function parsePage(html: string): ElementNode {
  return new Parser(new Scanner([html]), true).parse().find((node) => node.kind === 'element')!;
}

interface OpenElement {
  element?: ElementNode;
  children: TemplateNode[];
  /** Which children are void elements with no `/>`. They are taken as closed until an end tag says otherwise. */
  unclosedVoids: number[];
}

class Parser {
  readonly #ancestors: OpenElement[] = [];
  #open: OpenElement = { children: [], unclosedVoids: [] };

  constructor(
    private readonly scanner: Scanner,
    private readonly isPage: boolean,
  ) {}

  parse(): TemplateNode[] {
    this.scanner.skip('\uFEFF');
    while (!this.scanner.atEnd) this.#readNode();
    const { element, children } = this.#open;
    if (element) this.scanner.fail(`<${element.name}> is never closed: add </${element.name}>`, element.offset);
    return children;
  }

  #readNode(): void {
    const { scanner } = this;
    const offset = scanner.offset;
    const hole = scanner.takeHole();
    if (hole) this.#addGap(hole);
    else if (scanner.sees('&')) this.#addText(scanner.takeReference(), offset);
    else if (!scanner.skip('<')) this.#addText(normaliseNewlines(scanner.take(/[^<&]+/y)), offset);
    else if (scanner.skip('/')) this.#readEndTag(offset);
    else if (scanner.skip('[')) this.#addGap(readGap(scanner, ']>', offset));
    else if (scanner.skip('!--')) {
      this.#open.children.push({ kind: 'comment', text: this.#readSection('comment', '-->', offset), offset });
    } else if (scanner.skip('![CDATA[')) this.#addText(this.#readSection('CDATA section', ']]>', offset), offset);
    else if (scanner.take(/!doctype/iy)) this.#skipDoctype(offset);
    else if (scanner.take(/\?xml(?=\s)/y)) {
      this.#beginProlog('An XML declaration', offset);
      this.#readSection('XML declaration', '?>', offset);
      scanner.take(space);
    } else if (scanner.skip('?')) this.#readSection('processing instruction', '?>', offset);
    else if (scanner.sees('{')) {
      scanner.fail('A code gap is written ${() => value}, and only in an xml`…` literal', offset);
    } else this.#readElement(offset);
  }

  #addText(text: string, offset: number): void {
    const last = this.#open.children.at(-1);
    if (last?.kind === 'text') last.text += text;
    else if (text) this.#open.children.push({ kind: 'text', text, offset });
  }

  #addGap(gap: Gap | Hole): void {
    const parent = this.#open.element?.name ?? '';
    if (/^(xmp|plaintext)$/i.test(parent)) {
      this.scanner.fail(`Text cannot be escaped inside <${parent}>: use <pre>`, gap.offset);
    }
    this.#open.children.push(gap);
  }

  #readSection(what: string, end: string, offset: number): string {
    const text = this.scanner.takeThrough(end);
    if (text !== undefined) return normaliseNewlines(text);
    if (this.scanner.atHole) this.scanner.fail(`Nothing can be plugged inside a ${what}: move the \${…} out of it`);
    return this.scanner.fail(`The ${what} is never closed: add ${end}`, offset);
  }

  #beginProlog(what: string, offset: number): void {
    const { element, children } = this.#open;
    const isBlank = (node: TemplateNode) => node.kind === 'comment' || (node.kind === 'text' && !node.text.trim());
    if (element || !children.every(isBlank)) this.scanner.fail(`${what} can only come first`, offset);
    this.#open.children = children.filter((node) => node.kind === 'comment');
  }

  /** The internal subset is passed over unread, so an entity that it declares stays unknown. */
  #skipDoctype(offset: number): void {
    const { scanner } = this;
    this.#beginProlog('A doctype', offset);
    let depth = 1;
    while (depth > 0) {
      const token = scanner.take(/<!--[^]*?-->|"[^"]*"|'[^']*'|[<>]|[^<>"']+/y);
      if (!token) scanner.fail('The doctype is never closed', offset);
      if (token === '<') depth++;
      if (token === '>') depth--;
    }
    scanner.take(space);
  }

  #readElement(offset: number): void {
    const { scanner } = this;
    const element = readStartTag(scanner, offset);
    this.#refuseGapsInCode(element);
    const index = this.#open.children.push(element) - 1;
    if (scanner.skip('/>')) return;
    scanner.skip('>');
    const name = element.name.toLowerCase();
    if (voidElements.has(name)) this.#open.unclosedVoids.push(index);
    else if (rawTextElements.has(name)) element.children = readRawText(scanner, element, this.isPage);
    else {
      if (newlineSkippingElements.has(name)) scanner.take(/\r\n?|\n/y);
      this.#ancestors.push(this.#open);
      this.#open = { element, children: element.children, unclosedVoids: [] };
    }
  }

  #refuseGapsInCode({ attributes }: ElementNode): void {
    for (const attribute of attributes) {
      if (!/^(on.|srcdoc$)/i.test(attribute.name) || literalValue(attribute) !== undefined) continue;
      this.scanner.fail(
        /^on/i.test(attribute.name)
          ? `A gap in ${attribute.name} would let text become code: plug a data- attribute, and have the handler read it`
          : 'A gap in srcdoc would let text become markup: serve the document as a Page, and plug its URL into src',
        attribute.offset,
      );
    }
  }

  #readEndTag(offset: number): void {
    const { scanner } = this;
    const name = scanner.take(elementName);
    scanner.take(space);
    if (!name || !scanner.skip('>')) scanner.fail('An end tag is written </name>', offset);
    const { element, children, unclosedVoids } = this.#open;
    if (element?.name === name) {
      this.#open = this.#ancestors.pop()!;
      return;
    }
    const found = unclosedVoids.findLastIndex((index) => (children[index] as ElementNode).name === name);
    if (found < 0) {
      scanner.fail(element ? `Expected </${element.name}>, but found </${name}>` : `</${name}> closes nothing`, offset);
    }
    const index = unclosedVoids.splice(found)[0]!;
    (children[index] as ElementNode).children = children.splice(index + 1);
  }
}
