import { cutShort, malformed } from './bad-request.js';

/** A part's headers, with one character for each byte; some of its content; or a number of bytes that are neither. */
type Token = string | Buffer | number;

const HEADER_BYTES = 16 * 1024;
const LINE_BREAK = '\r\n';
const BLANK_LINE = '\r\n\r\n';
const CR = 0x0d;
const SPACE = 0x20;
const TAB = 0x09;

/** Splits a multipart body as RFC 2046 says, however it is cut into chunks. A boundary out of place is an error. */
export class PartSplitter {
  readonly #delimiter: Buffer;
  #at: 'preamble' | 'boundary' | 'padding' | 'headers' | 'opening' | 'content' | 'epilogue' = 'preamble';
  /** What cannot be told yet. The first boundary needs no line break before it. */
  #rest: Buffer = Buffer.from(LINE_BREAK);

  constructor(boundary: string) {
    this.#delimiter = Buffer.from(`${LINE_BREAK}--${boundary}`);
  }

  *split(chunk: Buffer): Generator<Token> {
    this.#rest = this.#rest.length > 0 ? Buffer.concat([this.#rest, chunk]) : chunk;
    for (let token; this.#rest.length > 0 && (token = this.#next()) !== undefined;) yield token;
  }

  end(): void {
    if (this.#at !== 'epilogue') throw cutShort();
  }

  /** Gives nothing if more must arrive first. */
  #next(): Token | undefined {
    const rest = this.#rest;
    switch (this.#at) {
      case 'preamble':
        return this.#upToBoundary()?.length;
      case 'content':
        return this.#upToBoundary();
      case 'boundary':
        if (rest.length < 2) return undefined;
        this.#at = rest.toString('latin1', 0, 2) === '--' ? 'epilogue' : 'padding';
        return 0;
      case 'padding': {
        const length = rest.findIndex((byte) => byte !== SPACE && byte !== TAB);
        if (length !== 0) return this.#take(length < 0 ? rest.length : length).length;
        if (rest.length < 2) return undefined;
        if (rest.toString('latin1', 0, 2) !== LINE_BREAK) throw misplaced();
        this.#at = 'headers';
        return 0;
      }
      case 'headers':
        return this.#headers();
      case 'opening': {
        // A part with no content may leave out the blank line, so that line's break may be the next boundary's.
        const start = rest.subarray(0, this.#delimiter.length);
        const mayBeBoundary = start.equals(this.#delimiter.subarray(0, start.length));
        if (mayBeBoundary && start.length < this.#delimiter.length) return undefined;
        this.#at = 'content';
        return this.#take(mayBeBoundary ? 0 : LINE_BREAK.length).length;
      }
      case 'epilogue':
        return this.#take(rest.length).length;
    }
  }

  #headers(): string | undefined {
    const end = this.#rest.subarray(0, HEADER_BYTES).indexOf(BLANK_LINE);
    if (end < 0 && this.#rest.length < HEADER_BYTES) return undefined;
    if (end < 0) throw malformed('a part has a broken header');
    const block = this.#take(end + LINE_BREAK.length);
    if (block.includes(this.#delimiter)) throw misplaced();
    this.#at = 'opening';
    return block.toString('latin1', LINE_BREAK.length, end);
  }

  #upToBoundary(): Buffer | undefined {
    const rest = this.#rest;
    const found = rest.indexOf(this.#delimiter);
    if (found >= 0) {
      this.#at = 'boundary';
      return this.#take(found + this.#delimiter.length).subarray(0, found);
    }
    // The next chunk may complete a boundary that begins near the end of this one.
    const doubt = rest.indexOf(CR, Math.max(0, rest.length - this.#delimiter.length + 1));
    return doubt === 0 ? undefined : this.#take(doubt < 0 ? rest.length : doubt);
  }

  #take(length: number): Buffer {
    const taken = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return taken;
  }
}

function misplaced(): Error {
  return malformed('a boundary is out of place');
}
