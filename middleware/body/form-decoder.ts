import { browserEncoding, findCodec, namesUtf8, type Codec, type Decoder } from '../../lib/charsets.js';
import { BadRequest } from './bad-request.js';

const decodeUtf8: Decoder = (bytes) => bytes.toString();

export interface FormDecoder {
  decode: Decoder;
  /** Turns back the `&#8364;` that a browser sends for a character which the form's encoding lacks. */
  restore: (text: string) => string;
}

export const utf8Form: FormDecoder = { decode: decodeUtf8, restore: (text) => text };

/** Reads what a browser sends from a page in `encoding`. */
export async function formDecoder(encoding: string): Promise<FormDecoder> {
  const sentIn = browserEncoding(encoding) ?? encoding;
  if (namesUtf8(sentIn) || /^utf-?(16|32)/i.test(sentIn)) return utf8Form;
  const codec = await findCodec(sentIn);
  if (!codec) throw new BadRequest(415, 'The form was sent in an unknown character encoding. Use UTF-8.');
  const restore = referenceRestorer(codec);
  return { decode: (bytes) => restore(codec.decode(bytes)), restore };
}

/** A reference to a character that the encoding has was typed by the visitor, and stays. */
function referenceRestorer(codec: Codec): (text: string) => string {
  const known = new Map<string, string>();
  const resolve = (reference: string): string => {
    const point = Number(reference.slice(2, -1));
    if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return reference;
    const character = String.fromCodePoint(point);
    return point !== 0xfffd && codec.decode(codec.encode(character)) === character ? reference : character;
  };
  return (text) =>
    text.replace(/&#[1-9]\d{2,6};/g, (reference) => {
      if (!known.has(reference)) known.set(reference, resolve(reference));
      return known.get(reference)!;
    });
}
