import { isUtf8 } from 'node:buffer';
import { JwigException } from './exceptions.js';

export type Decoder = (bytes: Buffer) => string;

export interface Codec {
  decode: Decoder;
  encode: (text: string) => Buffer;
}

const utf8: Codec = { decode: (bytes) => bytes.toString('utf8'), encode: (text) => Buffer.from(text, 'utf8') };
const latin1: Codec = { decode: (bytes) => bytes.toString('latin1'), encode: (text) => Buffer.from(text, 'latin1') };

export function namesUtf8(charset: string): boolean {
  return /^utf-?8$/i.test(charset);
}

/** UTF-8 keeps a byte-order mark, and ISO-8859-1 is the true one, not Windows-1252. Undefined for an unknown name. */
export async function findCodec(charset: string): Promise<Codec | undefined> {
  if (namesUtf8(charset)) return utf8;
  if (/^(iso[-_]?8859-1|latin-?1)$/i.test(charset)) return latin1;
  // iconv-lite also answers to some names that are not character sets.
  if (!/^[a-z][\w.:-]{0,39}$/i.test(charset) || /^(base64|hex|binary)/i.test(charset.replace(/[\W_]/g, ''))) {
    return undefined;
  }
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(charset)) return undefined;
  // Where the name leaves the byte order open, the mark belongs to the encoding, and encoding puts it back.
  const stripBOM = /^utf-?(16|32)$/i.test(charset);
  return {
    decode: (bytes) => iconv.decode(bytes, charset, { stripBOM }),
    encode: (text) => iconv.encode(text, charset),
  };
}

export async function decoderFor(charset: string): Promise<Decoder> {
  const codec = await findCodec(charset);
  if (codec) return codec.decode;
  throw new JwigException(`Unknown character encoding ${JSON.stringify(charset)}. Use a name such as "UTF-8".`);
}

/** A charset that turns `bytes` into a string and back unchanged: `declared` if it does, else UTF-8, else ISO-8859-1. */
export async function losslessCharset(bytes: Buffer, declared?: string): Promise<string> {
  if (declared && (await survives(bytes, declared))) return declared;
  return isUtf8(bytes) ? 'UTF-8' : 'ISO-8859-1';
}

async function survives(bytes: Buffer, charset: string): Promise<boolean> {
  const codec = await findCodec(charset);
  if (!codec) return false;
  if (codec === latin1) return true;
  if (codec === utf8) return isUtf8(bytes);
  const text = codec.decode(bytes);
  // iconv-lite encodes U+FFFD as one of a code page's unassigned bytes, which no other encoder would give back.
  if (text.includes('\ufffd') && !/^utf/i.test(charset)) return false;
  return codec.encode(text).equals(bytes);
}
