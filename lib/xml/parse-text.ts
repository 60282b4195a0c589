import { decodeHTML, decodeHTMLAttribute, decodeHTMLStrict } from 'entities/decode';
import { normaliseNewlines, type Scanner } from './scanner.js';

/** Takes the text that `pattern` matches, and decodes it. */
export function readText(scanner: Scanner, pattern: RegExp): string {
  const text = normaliseNewlines(scanner.take(pattern));
  return scanner.habits.xmlValues ? decodeAsXml(text, scanner) : decodeHTML(text);
}

export function readAttributeText(scanner: Scanner, pattern: RegExp, name: string): string {
  const text = normaliseNewlines(scanner.take(pattern));
  if (!scanner.habits.xmlValues) return decodeHTMLAttribute(text);
  return decodeAsXml(/^on/i.test(name) ? text : text.replace(/[\t\n]/g, ' '), scanner);
}

/** `text` is what the scanner has just passed. */
function decodeAsXml(text: string, scanner: Scanner): string {
  return text.replace(
    /&(?:#\d+|#[xX][\da-fA-F]+|[A-Za-z_][\w.-]*);/g,
    (reference, index: number) =>
      characterOf(reference) ??
      scanner.fail(
        `${reference} names no character: only numeric references and those of HTML are known`,
        scanner.offset - text.length + index,
      ),
  );
}

function characterOf(reference: string): string | undefined {
  if (reference[1] !== '#') {
    const decoded = decodeHTMLStrict(reference);
    return decoded === reference ? undefined : decoded;
  }
  const hexadecimal = /^&#x/i.test(reference);
  const code = parseInt(reference.slice(hexadecimal ? 3 : 2), hexadecimal ? 16 : 10);
  const isCharacter = code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return isCharacter ? String.fromCodePoint(code) : undefined;
}
