import { isUtf8 } from 'node:buffer';
import { IOException } from '../exceptions.js';
import { decodeTemplateFile } from '../xml/decode-file.js';

export interface UserEntry {
  hash: string;
  line: number;
}

/** By user name in NFC. As in Apache, a name's first line counts, and so does nothing after a second colon. */
export async function parseHtpasswd(bytes: Buffer, file: string): Promise<Map<string, UserEntry>> {
  const users = new Map<string, UserEntry>();
  let strayLine: number | undefined;
  for (const [index, untrimmed] of (await linesOf(bytes)).entries()) {
    // This takes a byte-order mark away too.
    const line = untrimmed.trim();
    if (line === '' || line.startsWith('#')) continue;
    const [name = '', hash] = line.split(':').map((part) => part.trim().normalize());
    if (name === '' || hash === undefined) strayLine ??= index + 1;
    else if (!users.has(name)) users.set(name, { hash, line: index + 1 });
  }
  if (users.size === 0 && strayLine !== undefined) {
    throw new IOException(`The user file ${file} names no user: line ${strayLine} is not of the form name:hash.`);
  }
  return users;
}

async function linesOf(bytes: Buffer): Promise<string[]> {
  const isWide = bytes.includes(0);
  if (isWide) return (await decodeTemplateFile(bytes, 'The user file')).split(/\r\n?|\n/);
  // Line by line, because each may have been added from a different terminal.
  return bytes
    .toString('latin1')
    .split(/\r\n?|\n/)
    .map((line) => utf8OrLatin1(Buffer.from(line, 'latin1')));
}

export function utf8OrLatin1(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
