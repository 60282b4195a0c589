import { createCipheriv, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { IOException } from '../../lib/exceptions.js';
import { atMostEvery } from '../../lib/timing.js';
import { randomToken } from '../../lib/tokens.js';
import { pieceBytes, type LocalContent } from '../../lib/uploads/content.js';

/** Its bytes, or where they are in the file. */
export type Piece = Buffer | Place;

interface Place {
  position: number;
  length: number;
}

const open = promisify(fs.open);
const read = promisify(fs.read);
const write = promisify(fs.write);

const close = (descriptor: number) => fs.close(descriptor, () => {});
const closingWhenCollected = new FinalizationRegistry(close);

const warn = atMostEvery(60_000, (error: Error) =>
  process.emitWarning(
    `jwig holds an upload in memory, because it cannot write to ${tmpdir()} (${error.message}). ` +
      'Set TMPDIR to a folder that it can write to.',
    { code: 'JWIG_TMPDIR' },
  ),
);

/**
 * The files of one request, from when they arrive until they are stored and the code that got them has had its turn:
 * `receive` is synchronous, so it cannot wait for the store. Past the first megabyte they are in a temporary file. That has
 * no name, so it goes even if the process is killed, and only this object has the key to it.
 */
export class Spool {
  #memoryLeft = pieceBytes;
  #file: { descriptor: number; key: Buffer } | undefined;
  #fileBytes = 0;
  /** Whoever made it is the first. */
  #holders = 1;

  /** One call at a time. */
  async add(bytes: Buffer): Promise<Piece> {
    if ((this.#memoryLeft -= bytes.length) >= 0) return bytes;
    try {
      const { descriptor } = this.#file ?? (await this.#open());
      const position = this.#fileBytes;
      const { bytesWritten } = await write(descriptor, this.#crypt(bytes, position), 0, bytes.length, position);
      if (bytesWritten < bytes.length) throw new Error('the disk is full');
      this.#fileBytes += bytes.length;
      return { position, length: bytes.length };
    } catch (error) {
      warn(error as Error);
      this.#memoryLeft = Infinity;
      return bytes;
    }
  }

  contentOf(pieces: readonly Piece[]): LocalContent {
    const isGone = () => this.#holders === 0 && !pieces.every((piece) => Buffer.isBuffer(piece));
    return {
      size: pieces.reduce((sum, { length }) => sum + length, 0),
      piece: async (index) => {
        const piece = pieces[index]!;
        return Buffer.isBuffer(piece) ? Buffer.from(piece) : this.#read(piece);
      },
      bytes: () => {
        const all = pieces.map((piece) => (Buffer.isBuffer(piece) ? piece : this.#readNow(piece)));
        return all.length === 1 ? all[0]! : Buffer.concat(all);
      },
      hold: () => this.#hold(),
      get isGone() {
        return isGone();
      },
    };
  }

  release(): void {
    if (--this.#holders > 0 || !this.#file) return;
    closingWhenCollected.unregister(this);
    close(this.#file.descriptor);
    this.#file = undefined;
  }

  #hold(): () => void {
    this.#holders++;
    return () => this.release();
  }

  async #open(): Promise<{ descriptor: number }> {
    const path = join(tmpdir(), `jwig-${randomToken()}`);
    const descriptor = await open(path, 'wx+', 0o600);
    this.#file = { descriptor, key: randomBytes(32) };
    closingWhenCollected.register(this, descriptor, this);
    await fs.promises.unlink(path);
    return this.#file;
  }

  async #read({ position, length }: Place): Promise<Buffer> {
    const descriptor = this.#descriptor();
    const letGo = this.#hold();
    try {
      const { buffer, bytesRead } = await read(descriptor, Buffer.allocUnsafe(length), 0, length, position);
      return this.#crypt(whole(buffer, bytesRead), position);
    } finally {
      letGo();
    }
  }

  #readNow({ position, length }: Place): Buffer {
    const buffer = Buffer.allocUnsafe(length);
    return this.#crypt(whole(buffer, fs.readSync(this.#descriptor(), buffer, 0, length, position)), position);
  }

  #descriptor(): number {
    if (!this.#file) throw new IOException('This upload went with its request.');
    return this.#file.descriptor;
  }

  /** In counter mode, encrypting and decrypting are the same. */
  #crypt(bytes: Buffer, position: number): Buffer {
    const counter = Buffer.alloc(16);
    counter.writeBigUInt64BE(BigInt(position));
    return createCipheriv('aes-256-ctr', this.#file!.key, counter).update(bytes);
  }
}

function whole(buffer: Buffer, bytesRead: number): Buffer {
  if (bytesRead === buffer.length) return buffer;
  throw new IOException("An upload's temporary file has been cut short.");
}
