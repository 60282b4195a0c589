import { isUtf8 } from 'node:buffer';
import { findCodec, namesUtf8 } from '../charsets.js';
import { IOException } from '../exceptions.js';

/** The text of an exported state, in whichever encoding its bytes or its XML declaration show. */
export async function decodeStateFile(bytes: Buffer): Promise<string> {
  const charset = markedCharset(bytes) ?? declaredCharset(bytes) ?? 'UTF-8';
  const codec = await findCodec(charset);
  if (!codec) throw new IOException(`The state file declares the unknown encoding ${charset}. Save it as UTF-8.`);
  if (namesUtf8(charset) && !isUtf8(bytes)) {
    const line =
      bytes
        .toString('latin1')
        .split('\n')
        .findIndex((each) => !isUtf8(Buffer.from(each, 'latin1'))) + 1;
    throw new IOException(`Line ${line} of the state file is not UTF-8. Save the file as UTF-8.`);
  }
  return codec.decode(bytes).replace(/^\ufeff+/, '');
}

/** Both formats begin with an ASCII character, so its zero bytes show the encoding even without a byte-order mark. */
function markedCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start.startsWith('efbbbf')) return 'UTF-8';
  if (/^(fffe|..00)0000/.test(start)) return 'UTF-32LE';
  if (/^0000(feff|00)/.test(start)) return 'UTF-32BE';
  if (/^(fffe|..00)/.test(start)) return 'UTF-16LE';
  if (/^(feff|00)/.test(start)) return 'UTF-16BE';
  return undefined;
}

function declaredCharset(bytes: Buffer): string | undefined {
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]{1,40})["']/.exec(
    bytes.toString('latin1', 0, 200),
  )?.[1];
  // A declaration that can be read byte by byte is in neither of these, whatever it says.
  return declared && /^utf-?(16|32)/i.test(declared) ? undefined : declared;
}
