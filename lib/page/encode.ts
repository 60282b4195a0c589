import { browserEncoding, namesUtf8 } from '../charsets.js';
import { ShowException } from '../exceptions.js';
import { unicodeEscape } from '../xml/escape.js';

export function isUtf8(encoding: string | undefined): boolean {
  return encoding === undefined || namesUtf8(encoding);
}

/** The bytes of a page that was rendered for `encoding`. */
export async function encodePage(html: string, encoding?: string): Promise<Buffer> {
  return isUtf8(encoding) ? Buffer.from(html) : (await loadCodec(encoding!)).encode(html, encoding!);
}

/** Replaces the characters that `encoding` lacks: by references, or by escapes where HTML reads no references. */
export async function fitToEncoding(html: string, encoding: string): Promise<string> {
  const iconv = await loadCodec(encoding);
  const verdicts = new Map<string, boolean>();

  function fits(character: string): boolean {
    if (!verdicts.has(character)) {
      // Browsers read the C1 controls of ISO-8859-1 as the letters of Windows-1252.
      const survives = iconv.decode(iconv.encode(character, encoding), encoding) === character;
      verdicts.set(character, survives && character > '\x9f' && character !== '\uFFFD');
    }
    return verdicts.get(character)!;
  }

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

async function loadCodec(encoding: string) {
  const { default: iconv } = await import('iconv-lite');
  if (isForForms(encoding) && iconv.encodingExists(encoding)) return iconv;
  throw new ShowException(
    `Pages cannot be sent in the encoding ${JSON.stringify(encoding)}. Use one in which browsers both read pages and send forms, such as "UTF-8", "ISO-8859-1" or "Shift_JIS"`,
  );
}

/** Browsers answer a UTF-16 page in UTF-8. */
function isForForms(encoding: string): boolean {
  const name = browserEncoding(encoding);
  return name !== undefined && !name.startsWith('utf-16');
}
