import type { Readable } from 'node:stream';
import type { Limits } from '../../lib/limits.js';
import { BadRequest, cutShort, formatSize, malformed, tooLarge, type BodyLimit } from './bad-request.js';
import { watchBoundaries } from './boundaries.js';
import { parsePartHeaders, takeOverPartHeaders, type PartHeaders } from './part-headers.js';

export interface Part extends PartHeaders {
  bytes: Buffer;
}

/** Room for one part's boundary and headers. */
const FRAMING_BYTES = 1024;

/** Splits a multipart body, counting against the limits as it arrives. After a refusal the rest is thrown away. */
export async function readParts(
  body: Readable,
  boundary: string | undefined,
  declaredBytes: number,
  limits: Limits,
): Promise<Part[]> {
  if (!boundary || !/^[ !#-[\]-~]{1,200}$/.test(boundary)) throw malformed('its Content-Type has no usable boundary');
  const meter = new Meter(limits);
  meter.checkWhole(declaredBytes);
  const { default: busboy } = await import('busboy');
  if (body.destroyed) throw cutShort();
  // busboy's own limits are not used: they flag input that is exactly at a limit.
  const parser = busboy({ headers: { 'content-type': `multipart/form-data; boundary="${boundary}"` } });

  return new Promise((resolve, reject) => {
    const parts: Part[] = [];
    let headerBlock = '';
    let received = 0;
    let failed = false;

    const fail = (error: Error): void => {
      if (failed) return;
      failed = true;
      parts.length = 0;
      body.off('data', onData).unpipe(parser).resume();
      // busboy may be further up the stack, in the middle of a chunk.
      process.nextTick(() => parser.destroy());
      reject(error);
    };
    const guarded =
      <T>(handle: (input: T) => void) =>
      (input: T): void => {
        try {
          if (!failed) handle(input);
        } catch (error) {
          fail(error as Error);
        }
      };
    const onData = guarded((chunk: Buffer) => meter.checkWhole((received += chunk.length)));
    const onPart = guarded((content: Readable) => {
      const part: Part = { ...parsePartHeaders(headerBlock), bytes: Buffer.alloc(0) };
      const count = meter.open(part);
      const chunks: Buffer[] = [];
      parts.push(part);
      const onContent = guarded((chunk: Buffer) => {
        count(chunk.length);
        chunks.push(chunk);
      });
      content.on('data', onContent).on('end', () => (part.bytes = Buffer.concat(chunks.splice(0))));
    });

    takeOverPartHeaders(parser, (block) => (headerBlock = block));
    watchBoundaries(parser, () => fail(malformed('a boundary is out of place')));
    parser.on('file', (_name, content) => {
      // A cut body is an error on the part's stream as well as on the parser.
      content.on('error', () => fail(cutShort()));
      onPart(content);
    });
    parser.on('error', (error) =>
      fail(/header/.test(String(error)) ? malformed('a part has a broken header') : cutShort()),
    );
    parser.on('finish', () => resolve(parts));
    body.on('error', () => fail(cutShort()));
    body.on('close', () => body.readableEnded || fail(cutShort()));
    body.on('data', onData).pipe(parser);
  });
}

/** Throws as soon as a submission passes a limit. */
class Meter {
  readonly #limits: Limits;
  readonly #used = { textBytes: 0, fields: 0, files: 0, threadUploadBytes: 0 };

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Refuses a body that is too long however it is divided. This also bounds what lies outside the parts. */
  checkWhole(bytes: number): void {
    const { textBytes, fields, files, fileBytes, threadUploadBytes } = this.#limits;
    const uploadBytes = Math.min(files * fileBytes || 0, threadUploadBytes);
    if (bytes <= textBytes + uploadBytes + (fields + files + 1) * FRAMING_BYTES) return;
    throw new BadRequest(
      413,
      `The form is too large. A file may have ${formatSize(fileBytes)} (limits.fileBytes), and all files together ` +
        `${formatSize(uploadBytes)} (limits.${uploadBytes < threadUploadBytes ? 'files' : 'threadUploadBytes'}).`,
      uploadBytes < threadUploadBytes ? 'fileBytes' : 'threadUploadBytes',
    );
  }

  /** Counts a part, and gives the function that counts its content. */
  open({ name, filename, encodedFilename }: PartHeaders): (bytes: number) => void {
    this.#add('textBytes', name.length);
    // An untouched file control is a field, not a file.
    const isNamedFile = Boolean(filename || encodedFilename);
    this.#add(isNamedFile ? 'files' : 'fields', 1);
    if (filename === undefined) return (bytes) => this.#add('textBytes', bytes);
    let size = 0;
    return (bytes) => {
      if (size === 0 && !isNamedFile) this.#add('files', 1);
      size += bytes;
      if (size > this.#limits.fileBytes) throw tooLarge('fileBytes', this.#limits);
      this.#add('threadUploadBytes', bytes);
    };
  }

  #add(limit: Exclude<BodyLimit, 'fileBytes'>, amount: number): void {
    this.#used[limit] += amount;
    if (this.#used[limit] > this.#limits[limit]) throw tooLarge(limit, this.#limits);
  }
}
