import { booleanAttributes, literalValue } from './html-facts.js';
import { readAttributeText } from './parse-text.js';
import type { Scanner } from './scanner.js';
import type { Attribute, ElementNode, Gap, Hole } from './tree.js';

export const space = /[ \t\r\n\f]+/y;
export const elementName = /[\p{L}_:][\p{L}\p{M}\p{N}_:.·-]*/uy;
const attributeName = /[^ \t\r\n\f"'<>/=&\0]+/y;
const gapName = /[\p{ID_Start}_$][\p{ID_Continue}$]*/uy;
export const wholeGap = /<\[\s*[\p{ID_Start}_$][\p{ID_Continue}$]*\s*\]>/uy;
const betweenAttributes = /(?:[ \t\r\n\f]+|\/(?!>))+/y;

/** Reads from just after `<` to just before `>` or `/>`. */
export function readStartTag(scanner: Scanner, offset: number): ElementNode {
  const name = scanner.take(elementName);
  const attributes: Attribute[] = [];
  const names = new Set<string>();
  for (;;) {
    scanner.take(betweenAttributes);
    if (scanner.sees('>') || scanner.sees('/>')) return { kind: 'element', name, attributes, children: [], offset };
    if (scanner.atEnd) scanner.fail(`The tag <${name} lacks its ">"`, offset);
    const attribute = readAttribute(scanner) ?? refuseTag(scanner, attributes);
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
    scanner.fail(
      'A gap is written <[name]> or attribute=[name], and its name is an identifier. For text, write &lt;[ or use quotes',
      offset,
    );
  }
  return { kind: 'gap', name, offset };
}

function refuseTag(scanner: Scanner, attributes: Attribute[]): never {
  const runaway = attributes.find((attribute) => /[<>]/.test(literalValue(attribute) ?? ''));
  const hint = runaway
    ? `: does the value of ${runaway.name} lack its closing quote?`
    : '. If this is no tag, write its "<" as &lt;';
  return scanner.fail(`Expected an attribute, ">" or "/>"${hint}`);
}

function readAttribute(scanner: Scanner): Attribute | undefined {
  const offset = scanner.offset;
  const name = scanner.take(attributeName);
  if (scanner.atHole) {
    scanner.fail('Inside a tag, only a value can be plugged: write name=${value}, and null leaves the attribute out');
  }
  if (!name) return undefined;
  scanner.take(space);
  if (!scanner.skip('=')) {
    if (name.startsWith('[')) scanner.fail('Inside a tag, only a value can be a gap: write name=[gap]', offset);
    return { name, value: booleanAttributes.has(name.toLowerCase()) ? [name.toLowerCase()] : [], offset };
  }
  scanner.take(space);
  return { name, value: readValue(scanner, name), offset };
}

function readValue(scanner: Scanner, name: string): Attribute['value'] {
  const offset = scanner.offset;
  if (scanner.take(/\[(?=\s*[\p{ID_Start}_$])/uy)) return readGap(scanner, ']', offset);
  const quote = scanner.take(/["']/y);
  const plain = quote === '"' ? /[^"][^"<]*/y : quote ? /[^'][^'<]*/y : /[^ \t\r\n\f>][^ \t\r\n\f><]*/y;
  const parts: (string | Hole)[] = [];
  for (;;) {
    const last = parts.at(-1);
    const hole = scanner.takeHole();
    if (hole) parts.push(hole);
    // To a browser the "/" of href=a/> is a part of the value. After a hole it can only close the tag.
    else if (quote ? scanner.skip(quote) : typeof last === 'object' && scanner.sees('/>')) return parts;
    else if (scanner.seesMatch(wholeGap)) scanner.fail(`A gap is the whole value of an attribute: write ${name}=[gap]`);
    else if (!scanner.seesMatch(plain)) {
      return quote ? scanner.fail(`The value of ${name} lacks its closing quote`, offset) : parts;
    } else if (typeof last === 'string') parts[parts.length - 1] = last + readAttributeText(scanner, plain, name);
    else parts.push(readAttributeText(scanner, plain, name));
  }
}
