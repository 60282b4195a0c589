import { StoreException } from '../../lib/exceptions.js';
import type { BlobRef } from '../local/medium.js';
import type { Shelf } from './shelf.js';

export const FORMAT = 1;
export const BLOB_PIECE_BYTES = 256 * 1024;

/** The log is a run of numbered segments. A snapshot is written at its end, and counts once the root points to it. */
export interface Root {
  /** `moved` once the log has been closed for good, to be taken into another store. */
  format: number | 'moved';
  log: string;
  /** The segments from here to `snapshotStart` are still to be deleted. */
  oldest: number;
  snapshotStart: number;
  snapshotEnd: number;
}

export interface Segment {
  batch: string;
  ofSnapshot: boolean;
}

export function segmentName({ log }: Root, number: number): string {
  return `log.${log}.${number}`;
}

export function checkFormat({ format }: Root): void {
  if (format === FORMAT) return;
  throw new StoreException(
    format === 'moved'
      ? 'What jwig kept in the session store has moved to the database behind it, which this store does not give access to. Use the session store that it was moved from.'
      : 'The session store was written by a later version of jwig. Upgrade jwig.',
  );
}

/** Passes on every batch, oldest first, and gives the number after the last segment's. */
export async function readLog(shelf: Shelf, root: Root, replay: (batch: string) => void): Promise<number> {
  let end = root.snapshotStart;
  for (; ; end++) {
    const segment = await shelf.get<Segment>(segmentName(root, end));
    if (!segment) break;
    // A snapshot past the root's own was cut short by a crash.
    if (!segment.ofSnapshot || end < root.snapshotEnd) replay(segment.batch);
  }
  const pastEnd = await shelf.get<Segment>(segmentName(root, end + 1));
  if (end < root.snapshotEnd || pastEnd?.ofSnapshot === false) throw lost();
  return end;
}

export function piecesOf({ id, length }: BlobRef): { name: string; start: number }[] {
  return Array.from({ length: Math.ceil(length / BLOB_PIECE_BYTES) }, (_, number) => ({
    name: `blob.${id}.${number}`,
    start: number * BLOB_PIECE_BYTES,
  }));
}

/** Gives nothing if a piece is gone. */
export async function readPieces(shelf: Shelf, ref: BlobRef): Promise<Buffer | undefined> {
  const pieces = [];
  for (const { name } of piecesOf(ref)) {
    const piece = await shelf.get<string>(name);
    if (piece === undefined) return undefined;
    pieces.push(Buffer.from(piece, 'base64'));
  }
  return Buffer.concat(pieces);
}

export function lost(): StoreException {
  return new StoreException(
    'The session store has lost an entry of ours. It must not evict entries, or expire them before their cookie.',
  );
}
