import type { FileLimit } from '../../lib/forms/submission.js';
import { formatSize, type Limits } from '../../lib/limits.js';
import { BadRequest, tooLarge } from './bad-request.js';

export type PassedLimit = Exclude<FileLimit, 'storeUploadBytes'>;

/** Room for one part's boundary and headers. */
const FRAMING_BYTES = 1024;

/** Counts a multipart body against the limits as it arrives. */
export class Meter {
  readonly #used = { textBytes: 0, fields: 0, files: 0, threadUploadBytes: 0 };
  #framingLeft: number;

  constructor(private readonly limits: Limits) {
    this.#framingLeft = limits.textBytes + (limits.fields + limits.files + 1) * FRAMING_BYTES;
  }

  /** Refuses a body that is too long however it is divided. */
  checkWhole(bytes: number): void {
    const { files, fileBytes, threadUploadBytes } = this.limits;
    const uploadBytes = Math.min(files * fileBytes || 0, threadUploadBytes);
    if (bytes <= uploadBytes + this.#framingLeft) return;
    throw new BadRequest(
      413,
      `The form is too large. A file may have ${formatSize(fileBytes)} (limits.fileBytes), and all files together ` +
        `${formatSize(uploadBytes)} (limits.${uploadBytes < threadUploadBytes ? 'files' : 'threadUploadBytes'}).`,
      uploadBytes < threadUploadBytes ? 'fileBytes' : 'threadUploadBytes',
    );
  }

  /** Headers, and what lies outside the parts. */
  addFraming(bytes: number): void {
    if ((this.#framingLeft -= bytes) < 0) throw tooLarge('textBytes', this.limits);
  }

  add(limit: 'textBytes' | 'fields', amount: number): void {
    if ((this.#used[limit] += amount) > this.limits[limit]) throw tooLarge(limit, this.limits);
  }

  /** Gives the limit that it passes, if any. */
  addFile(): PassedLimit | undefined {
    return ++this.#used.files > this.limits.files ? 'files' : undefined;
  }

  /** For a file that has grown by `added` to `size`. Gives the limit that it passes, if any. */
  addToFile(size: number, added: number): PassedLimit | undefined {
    this.#used.threadUploadBytes += added;
    if (size > this.limits.fileBytes) return 'fileBytes';
    return this.#used.threadUploadBytes > this.limits.threadUploadBytes ? 'threadUploadBytes' : undefined;
  }

  /** A file that is refused leaves its room to the others. It counts as a field, so that there is an end to them. */
  dropFile(size: number): void {
    this.#used.threadUploadBytes -= size;
    this.add('fields', 1);
  }
}
