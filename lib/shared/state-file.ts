import { isUtf8 } from 'node:buffer';
import { IOException } from '../exceptions.js';
import { decodeTemplateFile } from '../xml/decode-file.js';

const DECLARES_CODE_PAGE = /^\s*<\?xml[^>]*\sencoding\s*=\s*["'](?!utf)/i;

/** The text of an exported state. Unlike a template's, its code page is not guessed: a wrong guess would be stored. */
export function decodeStateFile(bytes: Buffer): Promise<string> {
  const isWide = bytes.includes(0);
  if (!isWide && !isUtf8(bytes) && !DECLARES_CODE_PAGE.test(bytes.toString('latin1', 0, 200))) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, 'latin1'))) + 1;
    throw new IOException(`Line ${line} of the state file is not UTF-8. Save the file as UTF-8.`);
  }
  return decodeTemplateFile(bytes, 'The state file');
}
