import { decoderFor } from '../../charsets.js';
import { IOException } from '../../exceptions.js';
import { uploadsOf } from '../../forms/answer.js';
import type { Answer, UploadRecord, UploadSource } from '../../forms/submission.js';
import { contentOf, wholeOf, type Content, type LocalContent } from '../../uploads/content.js';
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
  #held: Map<string, { content: LocalContent; decode: (bytes: Buffer) => string; received?: true }> | undefined;

  constructor(
    readonly thread: string,
    private readonly readStored: (name: string) => Promise<Content | undefined>,
  ) {}

  text(upload: UploadRecord): string {
    if (runningThread()) (this.#asked ??= {})[upload.blob] = upload.charset;
    const held = this.#atHand(upload.blob);
    if (!held) {
      throw new IOException(
        "An upload's content is not at hand. In a step or code gap, use await form.file(name).bytes() to read it.",
      );
    }
    if (!held.received) this.receivedBytes += upload.size;
    held.received = true;
    return held.decode(held.content.bytes());
  }

  async content({ blob, size }: UploadRecord): Promise<Content> {
    const local = this.#atHand(blob)?.content;
    if (!local) return this.#stored(blob);
    // A stream may be read on after the node's own copy has gone.
    let stored: Promise<Content> | undefined;
    return {
      size,
      piece: async (index) => (local.isGone ? await (stored ??= this.#stored(blob)) : local).piece(index),
    };
  }

  /** What thread code has asked for as text since the last call. */
  takeAsked(): Texts | undefined {
    const asked = this.#asked;
    this.#asked = undefined;
    return asked;
  }

  lacksAny(texts: Texts | undefined): boolean {
    return texts !== undefined && Object.keys(texts).some((blob) => !this.#atHand(blob));
  }

  async fetch(wanted: readonly Texts[]): Promise<void> {
    const lacking = new Map(wanted.flatMap((texts) => Object.entries(texts)).filter(([blob]) => !this.#atHand(blob)));
    await Promise.all(
      [...lacking].map(async ([blob, charset]) =>
        this.#keep(blob, charset, contentOf(await wholeOf(await this.#stored(blob)))),
      ),
    );
  }

  /** Keeps at hand the content that has just come in with `answer`. */
  async hold(answer: Answer, blobs: ReadonlyMap<string, LocalContent>): Promise<void> {
    for (const [, { blob, charset }] of uploadsOf(answer)) {
      const content = blobs.get(blob);
      if (content) await this.#keep(blob, charset, content);
    }
  }

  /** A waiting thread holds only what its own variables do. */
  release(): void {
    this.#held = undefined;
  }

  #atHand(blob: string) {
    const held = this.#held?.get(blob);
    return held?.content.isGone ? undefined : held;
  }

  async #stored(blob: string): Promise<Content> {
    const content = this.thread && (await this.readStored(blob));
    if (content) return content;
    throw new IOException('This upload went with its thread. To keep one, write it to a file of the service.');
  }

  async #keep(blob: string, charset: string, content: LocalContent): Promise<void> {
    const decode = await decoderFor(charset);
    (this.#held ??= new Map()).set(blob, { content, decode });
  }
}
