// Parsers turn a raw CR into LF, and no markup at all can hold NUL.
const inText = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;', '\0': '\uFFFD' };
const inAttribute: Record<string, string> = { ...inText, '"': '&quot;', '\n': '&#10;', '\t': '&#9;' };

/** Every character that is ever escaped comes before "?", so that one comparison passes most text. */
const characters = Array.from({ length: 63 }, (_, code) => String.fromCharCode(code));
const replacements = characters.map((character) => inAttribute[character] ?? character);
const escapedInText = Uint8Array.from(characters, (character) => Number(character in inText));
const escapedInAttribute = Uint8Array.from(characters, (character) => Number(character in inAttribute));

function escapeBy(isEscaped: Uint8Array, text: string): string {
  let escaped = '';
  let copied = 0;
  for (let index = 0, { length } = text; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code < 63 && isEscaped[code] === 1) {
      escaped += text.slice(copied, index) + replacements[code]!;
      copied = index + 1;
    }
  }
  return copied === 0 ? text : escaped + text.slice(copied);
}

export function escapeText(text: string): string {
  return escapeBy(escapedInText, text);
}

const needed: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>' };

/** Decodes only the three references that XML needs. */
export function unescapeText(markup: string): string {
  return markup.replace(/&(?:amp|lt|gt);/g, (reference) => needed[reference]!);
}

/** For a value in double quotes. `<` is escaped too, so that a value cannot end a `noscript` or `iframe` around it. */
export function escapeAttribute(text: string): string {
  return escapeBy(escapedInAttribute, text);
}

/** Turns markup into the text that HTML would read from it inside `title` or `textarea`. */
export function escapeTags(markup: string): string {
  // A bare "&" can come from a comment or a script.
  return markup.includes('<') ? markup.replace(/[<>]|&(?!(?:amp|lt|gt|quot|#\d+);)/g, escapeText) : markup;
}

export function unicodeEscape(text: string): string {
  return text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** In JSON these characters occur only inside strings, where an escape means the same. */
export function escapeJson(json: string): string {
  return json.replace(/[<>&\0\u2028\u2029]/g, unicodeEscape);
}
