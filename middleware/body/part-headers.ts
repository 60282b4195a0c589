import type { Writable } from 'node:stream';
import { malformed } from './bad-request.js';
import { parseHeaderValue } from './header-value.js';

/** Names are still as sent, one character for each byte. */
export interface PartHeaders {
  name: string;
  /** Undefined for a text field. */
  filename?: string;
  /** RFC 8187's `filename*`, which some clients other than browsers send. */
  encodedFilename?: string;
  contentType: string;
  charset?: string;
}

interface HeaderParser {
  /** Gives the position after what it took, or -1 for a malformed header. */
  push(chunk: Buffer, start: number, end: number): number;
}

const HEADER_BYTES = 16 * 1024;
const BLANK_LINE = '\r\n\r\n';
const AS_A_FILE = Buffer.from(`Content-Disposition: form-data; name="part"; filename="part"${BLANK_LINE}`);

/**
 * Reads each part's headers in busboy's place, and has busboy stream every part as a file, with its bytes untouched.
 *
 * busboy 1.6 has no way to show a part's headers, and its reading of them loses too much: it hides a file's charset,
 * invents `text/plain`, refuses control characters in a name and skips a part whose name ends in a backslash. While it
 * is inside a header it feeds its `_hparser` property, so we stand in there. The multipart tests fail if that changes.
 */
export function takeOverPartHeaders(parser: Writable, onHeaders: (block: string) => void): void {
  let theirs: HeaderParser | null = null;
  let block = '';
  const ours: HeaderParser = {
    push(chunk, start, end) {
      // Small steps, so that little of the content after a header is copied.
      for (let at = start; at < end; at += 256) {
        const before = block.length;
        block += chunk.toString('latin1', at, Math.min(end, at + 256));
        const blankLine = block.indexOf(BLANK_LINE, before - BLANK_LINE.length);
        if (blankLine >= 0) {
          onHeaders(block.slice(0, blankLine));
          theirs?.push(AS_A_FILE, 0, AS_A_FILE.length);
          return at + blankLine + BLANK_LINE.length - before;
        }
        if (block.length > HEADER_BYTES) return -1;
      }
      return end;
    },
  };
  Object.defineProperty(parser, '_hparser', {
    get: () => theirs && ours,
    set(next: HeaderParser | null) {
      theirs = next;
      block = '';
    },
  });
}

export function parsePartHeaders(block: string): PartHeaders {
  const headers = new Map<string, string>();
  for (const line of block.replace(/\r\n[ \t]+/g, ' ').split('\r\n')) {
    const colon = line.indexOf(':');
    if (colon < 1) throw malformed('a part has a broken header');
    headers.set(line.slice(0, colon).toLowerCase(), line.slice(colon + 1));
  }
  const { main: disposition, parameters } = parseHeaderValue(headers.get('content-disposition') ?? '');
  const name = parameters.get('name');
  if (disposition !== 'form-data' || name === undefined) throw malformed('a part has no field name');
  if (/base64|quoted-printable/i.test(headers.get('content-transfer-encoding') ?? '')) {
    throw malformed('a part has a Content-Transfer-Encoding, which forms do not use');
  }
  const type = parseHeaderValue(headers.get('content-type') ?? '');
  const encodedFilename = parameters.get('filename*');
  return {
    name,
    filename: parameters.get('filename') ?? (encodedFilename === undefined ? undefined : ''),
    encodedFilename,
    contentType: /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/.test(type.main) ? type.main : '',
    charset: type.parameters.get('charset'),
  };
}
