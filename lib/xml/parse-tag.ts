import { booleanAttributes } from './html-facts.js';
import { normaliseNewlines, type Scanner } from './scanner.js';
import type { Attribute, ElementNode, Gap, Hole } from './tree.js';

export const space = /[ \t\r\n\f]+/y;
export const elementName = /[\p{L}_:][\p{L}\p{M}\p{N}_:.·-]*/uy;
const attributeName = /[^ \t\r\n\f"'<>/=[\]&\0]+/y;
const gapName = /[\p{ID_Start}_$][\p{ID_Continue}$]*/uy;

/** Reads from just after `<` to just before `>` or `/>`. */
export function readStartTag(scanner: Scanner, offset: number): ElementNode {
  const name = scanner.take(elementName);
  if (!name) {
    scanner.fail(
      scanner.atHole
        ? 'An element name cannot be plugged: choose between whole templates'
        : 'A bare "<" starts no tag: write &lt;',
      offset,
    );
  }
  const attributes: Attribute[] = [];
  const names = new Set<string>();
  for (;;) {
    scanner.take(space);
    if (scanner.sees('>') || scanner.sees('/>')) return { kind: 'element', name, attributes, children: [], offset };
    if (scanner.atEnd) scanner.fail(`The tag <${name} lacks its ">"`, offset);
    const attribute = readAttribute(scanner);
    if (names.has(attribute.name)) scanner.fail(`<${name}> has ${attribute.name} twice`, attribute.offset);
    names.add(attribute.name);
    attributes.push(attribute);
  }
}

/** Reads from just after `[` through `close`. */
export function readGap(scanner: Scanner, close: string, offset: number): Gap {
  scanner.take(space);
  const name = scanner.take(gapName);
  scanner.take(space);
  if (!name || !scanner.skip(close)) {
    scanner.fail('A gap is written <[name]> or attribute=[name], and its name is an identifier', offset);
  }
  return { kind: 'gap', name, offset };
}

function readAttribute(scanner: Scanner): Attribute {
  const offset = scanner.offset;
  const name = scanner.take(attributeName);
  if (scanner.atHole) {
    scanner.fail('Inside a tag, only a value can be plugged: write name=${value}, and null leaves the attribute out');
  }
  if (!name) scanner.fail('Expected an attribute, ">" or "/>"');
  scanner.take(space);
  if (!scanner.skip('=')) {
    return { name, value: booleanAttributes.has(name.toLowerCase()) ? [name.toLowerCase()] : [], offset };
  }
  scanner.take(space);
  return { name, value: readValue(scanner, name), offset };
}

function readValue(scanner: Scanner, name: string): Attribute['value'] {
  const offset = scanner.offset;
  if (scanner.skip('"')) return readQuoted(scanner, name, '"');
  if (scanner.skip("'")) return readQuoted(scanner, name, "'");
  if (scanner.skip('[')) return readGap(scanner, ']', offset);
  const hole = scanner.takeHole();
  const endsHere = scanner.take(space) || scanner.sees('>') || scanner.sees('/>');
  return hole && endsHere ? [hole] : scanner.fail(`The value of ${name} needs quotes`, offset);
}

function readQuoted(scanner: Scanner, name: string, quote: string): (string | Hole)[] {
  const offset = scanner.offset - 1;
  const plain = quote === '"' ? /[^"<&]+/y : /[^'<&]+/y;
  const parts: (string | Hole)[] = [];
  let text = '';
  while (!scanner.skip(quote)) {
    const hole = scanner.takeHole();
    if (hole) {
      if (text) parts.push(text);
      parts.push(hole);
      text = '';
    } else if (scanner.atEnd) scanner.fail(`The value of ${name} lacks its closing quote`, offset);
    else if (scanner.sees('<[')) scanner.fail(`A gap is the whole value of an attribute: write ${name}=[gap]`);
    else if (scanner.sees('<')) scanner.fail(`The value of ${name} holds a "<": write &lt;, or close the quote`);
    else if (scanner.sees('&')) text += scanner.takeReference();
    else {
      const piece = normaliseNewlines(scanner.take(plain));
      // XML reads a line break in a value as a space, which would change the meaning of a handler's code.
      text += /^on/i.test(name) ? piece : piece.replace(/[\t\n]/g, ' ');
    }
  }
  if (text) parts.push(text);
  return parts;
}
