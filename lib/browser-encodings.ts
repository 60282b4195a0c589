import { namesUtf8, type Codec } from './charsets.js';
import { ShowException } from './exceptions.js';

/** Browsers take many names to mean a larger encoding: ISO-8859-1 is Windows-1252 to them. Undefined if unknown. */
export function browserEncoding(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    // Browsers have it, and Node's own decoder does not.
    return /^iso-8859-16$/i.test(label) ? 'iso-8859-16' : undefined;
  }
}

/**
 * Reads and writes by the Encoding Standard's tables, which are not those of `findCodec`. As in a form that a browser
 * sends, a character that the encoding lacks is written as a reference such as `&#8364;`. It cannot write UTF-16.
 */
export async function browserCodec(label: string): Promise<Codec | undefined> {
  const name = browserEncoding(label);
  if (name === undefined) return undefined;
  if (namesUtf8(name)) return { decode: (bytes) => bytes.toString(), encode: (text) => Buffer.from(text) };
  const [{ TextDecoder }, { percentEncodeAfterEncoding }] = await Promise.all([
    import('@exodus/bytes/encoding.js'),
    import('@exodus/bytes/whatwg.js'),
  ]);
  const decoder = new TextDecoder(name, { ignoreBOM: true });
  return {
    decode: (bytes) => decoder.decode(bytes),
    // The library's other encoders throw at the first character that the encoding lacks.
    encode: (text) => Buffer.from(unescape(percentEncodeAfterEncoding(name, text, '%')), 'latin1'),
  };
}

/** Browsers answer a UTF-16 page in UTF-8, and in ISO-2022-JP a letter's bytes can pass for markup. */
export function checkOutputEncoding(label: string | undefined): void {
  if (label === undefined || namesUtf8(label)) return;
  const name = /[\r\n\f]/.test(label) ? undefined : browserEncoding(label);
  if (name !== undefined && !/^(utf-16|iso-2022-jp|x-user-defined)/.test(name)) return;
  throw new ShowException(
    `Pages cannot be sent in the encoding ${JSON.stringify(label)}. Use one in which browsers both read pages and send forms, such as "UTF-8", "ISO-8859-1" or "Shift_JIS"`,
  );
}
