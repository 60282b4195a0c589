import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { pieceBytes, type LocalContent } from '../../lib/uploads/content.js';
import type { Piece, Spool } from './spool.js';

export interface CollectedFile {
  content: LocalContent;
  digest: string;
  isUtf8: boolean;
}

/** Puts a file into the spool as it arrives, and learns meanwhile what would otherwise take reading it again. */
export class FileCollector {
  readonly #pieces: Piece[] = [];
  readonly #chunks: Buffer[] = [];
  #chunkBytes = 0;
  readonly #hash = createHash('sha256');
  /** The start of a character that the last piece cut in two. Absent once the file is known not to be UTF-8. */
  #unfinished: Buffer | undefined = Buffer.alloc(0);

  constructor(private readonly spool: Spool) {}

  async add(chunk: Buffer): Promise<void> {
    while (this.#chunkBytes + chunk.length >= pieceBytes) {
      const fitting = pieceBytes - this.#chunkBytes;
      this.#chunks.push(chunk.subarray(0, fitting));
      chunk = chunk.subarray(fitting);
      await this.#endPiece();
    }
    this.#chunks.push(chunk);
    this.#chunkBytes += chunk.length;
  }

  async end(): Promise<CollectedFile> {
    if (this.#chunkBytes > 0) await this.#endPiece();
    return {
      content: this.spool.contentOf(this.#pieces),
      digest: this.#hash.digest('base64url').slice(0, 22),
      isUtf8: this.#unfinished?.length === 0,
    };
  }

  async #endPiece(): Promise<void> {
    const piece = Buffer.concat(this.#chunks.splice(0));
    this.#chunkBytes = 0;
    this.#hash.update(piece);
    this.#unfinished &&= unfinishedEnd(this.#unfinished.length > 0 ? Buffer.concat([this.#unfinished, piece]) : piece);
    this.#pieces.push(await this.spool.add(piece));
  }
}

/** The last few bytes, without which the rest is UTF-8. */
function unfinishedEnd(bytes: Buffer): Buffer | undefined {
  for (let end = bytes.length; end >= Math.max(0, bytes.length - 3); end--) {
    if (isUtf8(bytes.subarray(0, end))) return Buffer.from(bytes.subarray(end));
  }
  return undefined;
}
