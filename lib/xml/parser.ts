import type { Habits } from './habits.js';
import {
  literalValue,
  newlineSkippingElements,
  rawTextElements,
  textOnlyElements,
  voidElements,
} from './html-facts.js';
import { OpenElements } from './open-elements.js';
import { readRawText } from './parse-raw-text.js';
import { elementName, readGap, readStartTag, space } from './parse-tag.js';
import { readText } from './parse-text.js';
import { normaliseNewlines, Scanner } from './scanner.js';
import type { ElementNode, Gap, Hole, TemplateNode } from './tree.js';

/** Also one that is misspelt, which should not pass for text. */
const gapOpening = /<\[(?=\s*[\p{ID_Continue}$])/uy;
const xmlMarkup = /<[\p{L}_:/!?]/uy;
const htmlMarkup = /<[a-z/!?]/iy;

/** One reading of a template's text. */
export class Parser {
  /** Whether it met something that `xmlStructure` would read in another way. */
  departedFromXml = false;

  private readonly scanner: Scanner;
  readonly #open: OpenElements;

  constructor(
    parts: readonly string[],
    private readonly habits: Habits,
  ) {
    this.scanner = new Scanner(parts, habits);
    this.#open = new OpenElements(this.scanner);
  }

  parse(): TemplateNode[] {
    this.scanner.skip('\uFEFF');
    while (!this.scanner.atEnd) this.#readNode();
    return this.#open.finish();
  }

  #readNode(): void {
    const { scanner } = this;
    const offset = scanner.offset;
    const parent = this.#open.name;
    const hole = scanner.takeHole();
    if (hole) this.#addGap(hole);
    else if (!scanner.sees('<')) this.#readText(offset);
    else if (!this.habits.isPage && scanner.take(gapOpening)) this.#addGap(readGap(scanner, ']>', offset));
    else if (!this.#isInRawText && scanner.skip('<![CDATA[')) {
      this.#open.addText(this.#readSection('CDATA section', ']]>', offset), offset);
    } else if (this.#isInText && !scanner.seesMatch(new RegExp(`</${parent}[\\s/>]`, 'iy'))) {
      this.departedFromXml = true;
      this.#readText(offset);
    } else if (scanner.seesMatch(this.habits.xmlNames ? xmlMarkup : htmlMarkup)) this.#readMarkup(offset);
    else if (scanner.seesMatch(/<\{[^<]*\}>/y)) {
      scanner.fail('A code gap is written ${() => value}, and only in an xml`…` literal', offset);
    } else {
      this.#readText(offset);
      if (scanner.atHole && scanner.offset === offset + 1) {
        scanner.fail('An element name cannot be plugged: choose between whole templates. For text, write &lt;', offset);
      }
    }
  }

  get #isInText(): boolean {
    return this.#isInRawText || (!this.habits.xmlStructure && textOnlyElements.has(this.#open.name));
  }

  get #isInRawText(): boolean {
    return !this.habits.xmlStructure && this.#open.name === 'xmp';
  }

  #readText(offset: number): void {
    const upToMarkup = /[^][^<]*/y;
    const text = this.#isInRawText
      ? normaliseNewlines(this.scanner.take(upToMarkup))
      : readText(this.scanner, upToMarkup);
    this.#open.addText(text, offset);
  }

  #readMarkup(offset: number): void {
    const { scanner } = this;
    scanner.skip('<');
    if (scanner.skip('/')) this.#readEndTag(offset);
    else if (scanner.skip('!--')) this.#open.add({ kind: 'comment', text: this.#readComment(offset), offset });
    else if (scanner.take(/!doctype/iy)) this.#skipDoctype(offset);
    else if (scanner.skip('!')) {
      if (this.habits.xmlValues) scanner.fail('"<!" starts no comment and no CDATA section: write &lt;', offset);
      this.#open.add({ kind: 'comment', text: this.#readSection('declaration', '>', offset), offset });
    } else if (scanner.take(/\?xml(?=\s)/y)) {
      this.#open.beginProlog('An XML declaration', offset);
      this.#readSection('XML declaration', '?>', offset);
      scanner.take(space);
    } else if (scanner.skip('?')) this.#readSection('processing instruction', '?>', offset);
    else this.#readElement(offset);
  }

  #readComment(offset: number): string {
    // A browser also ends one at a ">" that comes first, and at "--!>".
    const abrupt = !this.habits.xmlStructure && this.scanner.take(/-?>|(?:(?!-->)[^])*?--!>/y);
    if (!abrupt) return this.#readSection('comment', '-->', offset);
    this.departedFromXml = true;
    return normaliseNewlines(abrupt.slice(0, -'--!>'.length));
  }

  #addGap(gap: Gap | Hole): void {
    const parent = this.#open.name;
    if (/^(xmp|plaintext)$/.test(parent)) {
      this.scanner.fail(`Text cannot be escaped inside <${parent}>: use <pre>`, gap.offset);
    }
    this.#open.add(gap);
  }

  #readSection(what: string, end: string, offset: number): string {
    const text = this.scanner.takeThrough(end);
    if (text !== undefined) return normaliseNewlines(text);
    if (this.scanner.atHole) this.scanner.fail(`Nothing can be plugged inside a ${what}: move the \${…} out of it`);
    return this.scanner.fail(`The ${what} is never closed: add ${end}`, offset);
  }

  /** The internal subset is passed over unread, so an entity that it declares stays unknown. */
  #skipDoctype(offset: number): void {
    const { scanner } = this;
    this.#open.beginProlog('A doctype', offset);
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
    const name = element.name.toLowerCase();
    this.#refuseGapsInCode(element);
    this.#open.add(element);
    if (scanner.skip('/>')) return;
    scanner.skip('>');
    if (voidElements.has(name)) this.#open.mayReopenLast();
    else if (rawTextElements.has(name)) {
      element.children = readRawText(scanner, element, this.#open.isForeign && !this.habits.xmlValues);
    } else {
      const newline = this.habits.xmlValues ? /\r\n?|\n/y : /\r\n?|\n|&(?:#0*10|#[xX]0*[aA]|NewLine);/y;
      if (newlineSkippingElements.has(name)) scanner.take(newline);
      this.#open.enter(element);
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
    this.#open.close(name, offset);
  }
}
