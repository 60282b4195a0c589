import { browserCodec, browserEncoding } from '../../lib/browser-encodings.js';
import { findCodec, namesUtf8, type Codec, type Decoder } from '../../lib/charsets.js';
import { BadRequest } from './bad-request.js';

const REFERENCE = /&#[1-9]\d{2,6};/g;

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
  const codec = (await browserCodec(sentIn)) ?? (await findCodec(sentIn));
  if (!codec) throw new BadRequest(415, 'The form was sent in an unknown character encoding. Use UTF-8.');
  const restore = referenceRestorer(codec);
  return { decode: (bytes) => restore(codec.decode(bytes)), restore };
}

/** A reference to a character that the encoding has was typed by the visitor, and stays. */
function referenceRestorer({ encode }: Codec): (text: string) => string {
  return (text) => {
    const points = [...new Set(text.match(REFERENCE))].map(pointOf).filter(isCharacter);
    if (points.length === 0) return text;
    const sent = encode(points.map((point) => String.fromCodePoint(point)).join(''));
    const lacking = new Set(sent.toString('latin1').match(REFERENCE));
    return text.replace(REFERENCE, (found) => (lacking.has(found) ? String.fromCodePoint(pointOf(found)) : found));
  };
}

function pointOf(reference: string): number {
  return Number(reference.slice(2, -1));
}

function isCharacter(point: number): boolean {
  return point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
}
