import { isUtf8 } from 'node:buffer';
import { browserCodec, browserEncoding } from '../browser-encodings.js';
import { findCodec } from '../charsets.js';
import { XMLException } from '../exceptions.js';

const declarations = [/^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)/, /<meta\s[^>]*?charset\s*=\s*["']?([\w:.-]+)/i];

/** Decodes a template file, by the mark or the shape of its bytes first: editors change those but not declarations. */
export async function decodeTemplateFile(bytes: Buffer, source: string, servedAs?: string): Promise<string> {
  const encoding = encodingOfTemplateFile(bytes, source, servedAs);
  const codec = (await browserCodec(encoding)) ?? (await findCodec(encoding));
  return textOfTemplateFile(codec?.decode(bytes), encoding, source);
}

export function encodingOfTemplateFile(bytes: Buffer, source: string, servedAs?: string): string {
  const encoding = wideEncoding(bytes) ?? narrowEncoding(bytes, servedAs);
  if (encoding !== 'utf-8' || isUtf8(bytes)) return encoding;
  throw new XMLException(`${source} mixes UTF-8 with bytes of another encoding: save it as UTF-8`);
}

/** `decoded` is undefined if no decoder knows the encoding. */
export function textOfTemplateFile(decoded: string | undefined, encoding: string, source: string): string {
  if (decoded !== undefined) return decoded.replace(/^\uFEFF+/, '');
  throw new XMLException(`${source} declares the unknown encoding "${encoding}": save it as UTF-8`);
}

function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe|..00)0000/.test(start)) return 'utf-32le';
  if (start.startsWith('0000')) return 'utf-32be';
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  // With no mark, the zero half of a "<" or a space gives UTF-16 away.
  const zero = bytes.indexOf(0);
  if (zero < 0 || bytes.length % 2 === 1) return undefined;
  return zero % 2 === 1 ? 'utf-16le' : 'utf-16be';
}

function narrowEncoding(bytes: Buffer, servedAs: string | undefined): string {
  if (bytes.toString('hex', 0, 3) === 'efbbbf') return 'utf-8';
  const start = bytes.toString('latin1', 0, 1024);
  const declared = servedAs ?? declarations.map((pattern) => pattern.exec(start)?.[1]).find(Boolean);
  // Text in another encoding is hardly ever valid UTF-8 by chance.
  if (isUtf8(bytes)) return 'utf-8';
  if (declared && /^(iso[-_]?8859-1|latin-?1)$/i.test(declared)) return 'windows-1252';
  if (declared && !/^(utf-?\d+([lb]e)?|unicode|(us-)?ascii)$/i.test(declared))
    return browserEncoding(declared) ?? declared;
  const decodable = bytes.toString().match(/[^\p{ASCII}\uFFFD]/gu)?.length ?? 0;
  const undecodable = bytes.toString().match(/\uFFFD/g)?.length ?? 0;
  return decodable >= undecodable ? 'utf-8' : 'windows-1252';
}
