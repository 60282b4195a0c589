import { decoderFor } from '../../charsets.js';
import { IOException } from '../../exceptions.js';
import { uploadsOf } from '../../forms/answer.js';
import type { Answer, UploadRecord, UploadSource } from '../../forms/submission.js';
import { runningThread } from '../ambient.js';

/** The charsets of some uploads, by blob name. */
type Texts = Readonly<Record<string, string>>;

/**
 * One thread's uploads. `receive` is synchronous and content is fetched only on demand. So what thread code asks for is
 * noted, and if it is not at hand the call throws; the thread is then replayed once it has been fetched.
 */
export class ThreadUploads implements UploadSource {
  /** The bytes that thread code has received as text, and may still hold. */
  receivedBytes = 0;
  #asked: Record<string, string> | undefined;
  #held: Map<string, { bytes: Buffer; decode: (bytes: Buffer) => string; received?: true }> | undefined;

  constructor(
    readonly thread: string,
    private readonly readBlob: (name: string) => Promise<Buffer | undefined>,
  ) {}

  text(upload: UploadRecord): string {
    if (runningThread()) (this.#asked ??= {})[upload.blob] = upload.charset;
    const held = this.#held?.get(upload.blob);
    if (!held) {
      throw new IOException(
        "An upload's content is not at hand. In a step or code gap, use await form.file(name).bytes() to read it.",
      );
    }
    if (!held.received) this.receivedBytes += upload.size;
    held.received = true;
    return held.decode(held.bytes);
  }

  async bytes({ blob }: Pick<UploadRecord, 'blob'>): Promise<Buffer> {
    const held = this.#held?.get(blob)?.bytes;
    // A copy, so that a step which edits it cannot change what a replay receives.
    const bytes = held ? Buffer.from(held) : this.thread && (await this.readBlob(blob));
    if (bytes) return bytes;
    throw new IOException('This upload went with its thread. To keep one, write it to a file of the service.');
  }

  /** What thread code has asked for as text since the last call. */
  takeAsked(): Texts | undefined {
    const asked = this.#asked;
    this.#asked = undefined;
    return asked;
  }

  lacksAny(texts: Texts | undefined): boolean {
    return texts !== undefined && Object.keys(texts).some((blob) => !this.#held?.has(blob));
  }

  async fetch(wanted: readonly Texts[]): Promise<void> {
    const lacking = new Map(
      wanted.flatMap((texts) => Object.entries(texts)).filter(([blob]) => !this.#held?.has(blob)),
    );
    await Promise.all(
      [...lacking].map(async ([blob, charset]) => this.#keep(blob, charset, await this.bytes({ blob }))),
    );
  }

  /** Keeps at hand the content that has just come in with `answer`. */
  async hold(answer: Answer, blobs: ReadonlyMap<string, Buffer>): Promise<void> {
    for (const [, { blob, charset }] of uploadsOf(answer)) {
      const bytes = blobs.get(blob);
      if (bytes) await this.#keep(blob, charset, bytes);
    }
  }

  /** A waiting thread holds only what its own variables do. */
  release(): void {
    this.#held = undefined;
  }

  async #keep(blob: string, charset: string, bytes: Buffer): Promise<void> {
    const decode = await decoderFor(charset);
    (this.#held ??= new Map()).set(blob, { bytes, decode });
  }
}
