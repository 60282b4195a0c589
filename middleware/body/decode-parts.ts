import { findCodec, losslessCharset, namesUtf8, type Decoder } from '../../lib/charsets.js';
import type { FormDescription } from '../../lib/forms/description.js';
import type { Submission } from '../../lib/forms/submission.js';
import { BadRequest } from './bad-request.js';
import type { CollectedFile } from './file-collector.js';
import { formDecoder } from './form-decoder.js';
import type { Part } from './multipart.js';
import { percentDecode } from './urlencoded.js';

export async function decodeParts(parts: Part[], decode: Decoder, form?: FormDescription): Promise<Submission> {
  const expected = new Set(form?.controls.map((control) => control.sentAs ?? control.name));
  const submission: Submission = [];
  for (const part of parts) {
    const { contentType, charset } = part;
    const written = decode(Buffer.from(part.name, 'latin1'));
    const name = expected.has(written) ? written : unescapeName(written);
    if ('bytes' in part) {
      submission.push([name, (charset ? await declaredDecoder(charset) : decode)(part.bytes)]);
      continue;
    }
    const filename = withoutFolders(await filenameOf(part, decode));
    if ('limit' in part) submission.push([name, { filename, limit: part.limit }]);
    else {
      const { content, digest } = part.file;
      submission.push([name, { filename, contentType, charset: await charsetOf(part.file, charset), content, digest }]);
    }
  }
  return submission;
}

/** RFC 7578's `_charset_` field, which browsers fill in. One that names no encoding is a field like any other. */
export async function charsetNamedIn(parts: Part[]): Promise<string | undefined> {
  const part = parts.find(({ name }) => name.toLowerCase() === '_charset_');
  const label = part && 'bytes' in part ? part.bytes.toString('latin1').trim() : '';
  return label && (await formDecoder(label).catch(() => undefined)) ? label : undefined;
}

/** Only a declared charset other than these two takes the whole file to check. Browsers declare none. */
function charsetOf({ content, isUtf8 }: CollectedFile, declared: string | undefined): Promise<string> {
  const needsAll = declared && !namesUtf8(declared) && declared.toUpperCase() !== 'ISO-8859-1';
  return losslessCharset(needsAll ? content.bytes() : Buffer.of(isUtf8 ? 0 : 0xff), declared);
}

/** Browsers escape these three in a part's name and filename, and nothing else: not even `%`. */
function unescapeName(name: string): string {
  return name.replace(/%(22|0D|0A)/g, decodeURIComponent);
}

async function declaredDecoder(charset: string): Promise<Decoder> {
  const codec = await findCodec(charset);
  if (!codec) throw new BadRequest(415, 'A field was sent in an unknown character encoding. Use UTF-8.');
  return codec.decode;
}

async function filenameOf({ filename = '', encodedFilename = '' }: Part, decode: Decoder): Promise<string> {
  const [, charset, escaped = ''] = /^([^']+)'[^']*'(.+)$/.exec(encodedFilename) ?? [];
  const codec = charset === undefined ? undefined : await findCodec(charset);
  return codec ? codec.decode(percentDecode(escaped)) : unescapeName(decode(Buffer.from(filename, 'latin1')));
}

/** Some clients send a whole path, and an author may join the name to a folder of their own. */
function withoutFolders(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  return name === '.' || name === '..' ? '' : name;
}
