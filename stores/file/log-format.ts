import { closeSync, createReadStream, lstatSync, openSync, readSync } from 'node:fs';
import { StoreException } from '../../lib/exceptions.js';
import { digest } from '../../lib/tokens.js';

export const HEADER = 'jwig file store 1\n';
/** Ends the part that `rewrite` wrote. That part was complete before it became the log, so it cannot be torn. */
export const END_OF_SNAPSHOT = '[]';
const CHECKSUM_LENGTH = 11;
const NEWLINE = 10;
const LINE_START = new RegExp(`^[\\w-]{${CHECKSUM_LENGTH}} \\[`);

export function toLine(batch: string): string {
  return `${digest(batch, CHECKSUM_LENGTH)} ${batch}\n`;
}

/** `existsSync` would take a failing disk or a broken link for a new store, and the log would be replaced. */
export function logExists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

export function checkHeader(path: string): void {
  if (!logExists(path)) return;
  const start = Buffer.alloc(HEADER.length);
  const file = openSync(path, 'r');
  try {
    readSync(file, start);
  } finally {
    closeSync(file);
  }
  if (start.toString() === HEADER) return;
  throw new StoreException(
    /^jwig file store \d\d?/.test(start.toString()) && !start.includes('\r')
      ? `${path} was written by a later version of jwig. Upgrade jwig, or use another directory.`
      : `${path} is damaged or is not a jwig store. Restore it from a backup, byte for byte, or use another directory.`,
  );
}

/** Each append is one line and waits for the one before, so a crash can spoil only the end. Other damage is an error. */
export async function readLog(path: string, replay: (batch: string) => void): Promise<void> {
  let lineNumber = 1;
  let firstBadLine: number | undefined;
  let snapshotIsWhole = false;
  for await (const line of linesAfterHeader(path)) {
    lineNumber++;
    // Old disk content in a torn line can hold a newline, but hardly the start of another line.
    if (firstBadLine && LINE_START.test(line.toString('latin1', 0, CHECKSUM_LENGTH + 2))) {
      throw damaged(path, firstBadLine);
    }
    const batch = line.subarray(CHECKSUM_LENGTH + 1);
    if (line.toString('latin1', 0, CHECKSUM_LENGTH) !== digest(batch, CHECKSUM_LENGTH)) firstBadLine ??= lineNumber;
    else {
      const text = batch.toString();
      snapshotIsWhole ||= text === END_OF_SNAPSHOT;
      replay(text);
    }
  }
  if (!snapshotIsWhole) throw damaged(path, firstBadLine ?? lineNumber + 1);
}

function damaged(path: string, line: number): StoreException {
  return new StoreException(
    `${path} is damaged at line ${line}, and has been left as it is. Restore it from a backup.`,
  );
}

async function* linesAfterHeader(path: string): AsyncGenerator<Buffer> {
  let pieces: Buffer[] = [];
  for await (let chunk of createReadStream(path, { start: HEADER.length }) as AsyncIterable<Buffer>) {
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE)) {
      yield Buffer.concat([...pieces, chunk.subarray(0, end)]);
      pieces = [];
      chunk = chunk.subarray(end + 1);
    }
    pieces.push(chunk);
  }
}
