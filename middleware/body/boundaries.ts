import type { Writable } from 'node:stream';

/** Is given the bytes between boundaries, and told when one follows them. */
type OnPiece = (endsAtBoundary: boolean, data: Buffer | undefined, start: number, end: number, isSafe: boolean) => void;

interface Internals {
  _bparser: { _cb: OnPiece };
  /** Set while a part's headers are being read. */
  _hparser: unknown;
}

const LINE_BREAK = Buffer.from('\r\n');

/**
 * Calls `onMisplaced`, and stops busboy, at a boundary that neither starts a part nor ends the body.
 *
 * busboy 1.6 passes over one: it drops the rest of a file, joins two parts into one, or waits for ever on a part that it
 * never ends. So we stand between it and its search for boundaries. The multipart tests fail if that place changes.
 */
export function watchBoundaries(parser: Writable, onMisplaced: () => void): void {
  const internals = parser as unknown as Internals;
  const search = internals._bparser;
  const passOn = search._cb;
  /** What has come since the last boundary, until it is two bytes and says what that boundary means. */
  let suffix: string | undefined;
  let stopped = false;

  function refuse(): void {
    stopped = true;
    onMisplaced();
  }

  search._cb = (endsAtBoundary, data, start, end, isSafe) => {
    if (stopped) return;
    if (data && suffix !== undefined) {
      suffix += data.toString('latin1', start, Math.min(end, start + 2 - suffix.length));
      if (suffix === '\r\n') suffix = undefined;
      else if (suffix === '--') stopped = true;
      else if (suffix.length === 2) return refuse();
    }
    if (data) passOn(false, data, start, end, isSafe);
    if (!endsAtBoundary || stopped) return;
    // A part with no content may leave out the blank line after its headers.
    if (internals._hparser) passOn(false, LINE_BREAK, 0, LINE_BREAK.length, true);
    if (internals._hparser || suffix !== undefined) return refuse();
    suffix = '';
    passOn(true, undefined, 0, 0, true);
  };
}
