import { findCodec, losslessCharset, type Decoder } from '../../lib/charsets.js';
import type { FormDescription } from '../../lib/forms/description.js';
import type { Submission } from '../../lib/forms/submission.js';
import { BadRequest } from './bad-request.js';
import type { Part } from './multipart.js';
import { percentDecode } from './urlencoded.js';

export async function decodeParts(parts: Part[], decode: Decoder, form?: FormDescription): Promise<Submission> {
  const expected = new Set(form?.controls.map((control) => control.sentAs ?? control.name));
  const submission: Submission = [];
  for (const part of parts) {
    const { bytes, contentType, charset } = part;
    const written = decode(Buffer.from(part.name, 'latin1'));
    const name = expected.has(written) ? written : unescapeName(written);
    if (part.filename === undefined) {
      submission.push([name, (charset ? await declaredDecoder(charset) : decode)(bytes)]);
    } else {
      const filename = withoutFolders(await filenameOf(part, decode));
      submission.push([name, { filename, contentType, charset: await losslessCharset(bytes, charset), bytes }]);
    }
  }
  return submission;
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
