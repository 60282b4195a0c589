import { Readable } from 'node:stream';
import { piecesOf, wholeOf, type Content } from '../uploads/content.js';
import type { UploadRecord, UploadSource } from './submission.js';

let create: (record: UploadRecord, source: UploadSource) => UploadedFile;
let open: (file: UploadedFile) => { source: UploadSource; record: UploadRecord };

/**
 * A file that a visitor uploaded. The handle is small and can be kept in a variable, returned from a step or carried
 * over a `restart`. The content stays in the store for as long as the thread lives.
 */
export class UploadedFile {
  /** As the visitor's browser gave it, without any folders. */
  readonly filename: string;
  /** As the browser claimed it, without parameters. Empty if it claimed none. */
  readonly contentType: string;
  /** An encoding that turns the content into a string and back without loss. */
  readonly charset: string;
  /** In bytes. */
  readonly size: number;
  readonly #record: UploadRecord;
  readonly #source: UploadSource;

  // The codec and folders need both, and neither belongs in the public type.
  static {
    create = (record, source) => new UploadedFile(record, source);
    open = (file) => ({ source: file.#source, record: file.#record });
  }

  private constructor(record: UploadRecord, source: UploadSource) {
    this.filename = record.filename;
    this.contentType = record.contentType;
    this.charset = record.charset;
    this.size = record.size;
    this.#record = record;
    this.#source = source;
  }

  /** A copy of the content. In a session, call it inside a step. */
  async bytes(): Promise<Buffer> {
    return wholeOf(await this.#source.content(this.#record));
  }

  /** The content, fetched piece by piece as the stream is read. In a session, call it inside a step. */
  stream(): Readable {
    return Readable.from(this.#content(), { objectMode: false });
  }

  async *#content(): AsyncGenerator<Buffer> {
    yield* piecesOf(await this.#source.content(this.#record));
  }
}

export function storeUpload(file: UploadedFile): { thread: string; record: UploadRecord } {
  const { source, record } = open(file);
  return { thread: source.thread, record };
}

export function contentOfUpload(file: UploadedFile): Promise<Content> {
  const { source, record } = open(file);
  return source.content(record);
}

export function reviveUpload(record: UploadRecord, source: UploadSource): UploadedFile {
  return create(record, source);
}
