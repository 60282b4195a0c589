import { browserCodec, checkOutputEncoding } from '../browser-encodings.js';
import { findCodec, namesUtf8, type Codec } from '../charsets.js';
import { unicodeEscape } from '../xml/escape.js';

export function isUtf8(encoding: string | undefined): boolean {
  return encoding === undefined || namesUtf8(encoding);
}

/** The bytes of a page that was rendered for `encoding`. */
export async function encodePage(html: string, encoding?: string): Promise<Buffer> {
  return isUtf8(encoding) ? Buffer.from(html) : (await loadCodec(encoding!)).encode(html);
}

/** Replaces the characters that `encoding` lacks: by references, or by escapes where HTML reads no references. */
export async function fitToEncoding(html: string, encoding: string): Promise<string> {
  const fitting = await fittingCharacters(html, encoding);
  const fits = (character: string) => fitting.has(character);
  const replaceIn = (text: string, escape: (character: string) => string) =>
    text.replace(/\P{ASCII}/gu, (character) => (fits(character) ? character : escape(character)));

  return html.replace(
    /<!--[^]*?-->|<(script|style)(?: [^>]*)?>[^]*?<\/\1>|[\x80-\uffff]+/gi,
    (match, name?: string) => {
      if (!name) return replaceIn(match, reference);
      const contentStart = match.indexOf('>');
      const escape = name.toLowerCase() === 'style' ? cssEscape : unicodeEscape;
      // A backslash before such a character changes nothing, but would undo the escape that takes its place.
      const content = match
        .slice(contentStart)
        .replace(/\\(?:\\|(\P{ASCII}))/gu, (pair, character?: string) =>
          !character || fits(character) ? pair : character,
        );
      return replaceIn(match.slice(0, contentStart), reference) + replaceIn(content, escape);
    },
  );
}

function reference(character: string): string {
  return /[\x80-\x9f\p{Surrogate}]/u.test(character) ? '&#65533;' : `&#${character.codePointAt(0)};`;
}

function cssEscape(character: string): string {
  return `\\${character.codePointAt(0)!.toString(16)} `;
}

/** Those that a browser reads back, and so does a client that takes the encoding's name at its word. */
async function fittingCharacters(html: string, encoding: string): Promise<Set<string>> {
  const codec = await loadCodec(encoding);
  const characters = [...new Set(html.match(/[^\0-\x9f\uFFFD]/gu))];
  const bytes = codec.encode(characters.join('\n'));
  const readings = [codec, (await findCodec(encoding)) ?? codec].map(({ decode }) => decode(bytes).split('\n'));
  return new Set(characters.filter((character, index) => readings.every((read) => read[index] === character)));
}

async function loadCodec(encoding: string): Promise<Codec> {
  checkOutputEncoding(encoding);
  return (await browserCodec(encoding))!;
}
