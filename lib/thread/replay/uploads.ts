import { decoderFor } from '../../charsets.js';
import { IOException } from '../../exceptions.js';
import { uploadsOf } from '../../forms/answer.js';
import type { Answer, UploadRecord, UploadSource } from '../../forms/submission.js';
import type { Store } from '../../store.js';
import { runningThread } from '../ambient.js';

/**
 * One thread's uploads. `receive` is synchronous and content is fetched only on demand, so asking for content that is
 * not held notes it as `missing` and throws; the engine then fetches it and replays the thread.
 */
export class ThreadUploads implements UploadSource {
  missing: UploadRecord | undefined;
  /** The bytes that thread code has received as text, and may still hold. */
  receivedBytes = 0;
  #held: Map<string, { bytes: Buffer; decode: (bytes: Buffer) => string; received?: true }> | undefined;

  constructor(
    private readonly store: Store,
    readonly thread: string,
  ) {}

  text(upload: UploadRecord): string {
    const held = this.#held?.get(upload.blob);
    if (held) {
      if (!held.received) this.receivedBytes += upload.size;
      held.received = true;
      return held.decode(held.bytes);
    }
    if (runningThread()) this.missing ??= upload;
    throw new IOException(
      "An upload's content is not at hand. In a step or code gap, use await form.file(name).bytes() to read it.",
    );
  }

  async bytes(upload: UploadRecord): Promise<Buffer> {
    const held = this.#held?.get(upload.blob)?.bytes;
    // A copy, so that a step which edits it cannot change what a replay receives.
    const bytes = held ? Buffer.from(held) : this.thread && (await this.store.readBlob(this.thread, upload.blob));
    if (bytes) return bytes;
    throw new IOException('This upload went with its thread. To keep one, write it to a file of the service.');
  }

  /** Keeps at hand the content that has just come in with `answer`. */
  async hold(answer: Answer, blobs: ReadonlyMap<string, Buffer>): Promise<void> {
    for (const [, upload] of uploadsOf(answer)) {
      const bytes = blobs.get(upload.blob);
      if (bytes) await this.#keep(upload, bytes);
    }
  }

  async fetchMissing(): Promise<void> {
    const upload = this.missing!;
    await this.#keep(upload, await this.bytes(upload));
    this.missing = undefined;
  }

  /** A waiting thread holds only what its own variables do. */
  release(): void {
    this.#held = undefined;
  }

  async #keep(upload: UploadRecord, bytes: Buffer): Promise<void> {
    const decode = await decoderFor(upload.charset);
    (this.#held ??= new Map()).set(upload.blob, { bytes, decode });
  }
}
