/** The base of every error that jwig raises. `code` is stable across releases; the message is not. */
export class JwigException extends Error {
  override name = 'JwigException';
  readonly code: string = 'JWIG_USAGE';
}

/** A plug named a gap that the document lacks, or put a value where it cannot go. */
export class PlugException extends JwigException {
  override name = 'PlugException';
  override readonly code = 'JWIG_PLUG';
}

/** A template is malformed. `line` and `column` count from 1 within the template's text. */
export class XMLException extends JwigException {
  override name = 'XMLException';
  override readonly code = 'JWIG_XML';
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(message: string, options?: ErrorOptions & { line?: number; column?: number }) {
    super(message, options);
    this.line = options?.line;
    this.column = options?.column;
  }
}

/** A template, file or snapshot could not be read or written. */
export class IOException extends JwigException {
  override name = 'IOException';
  override readonly code = 'JWIG_IO';
}

/** A document cannot be shown. */
export class ShowException extends JwigException {
  override name = 'ShowException';
  override readonly code = 'JWIG_SHOW';
}

/** With `validateXhtml`, a page breaks a rule of its doctype. */
export class ValidateException extends JwigException {
  override name = 'ValidateException';
  override readonly code = 'JWIG_VALIDATE';
}

/** The visitor did not answer within `showTimeout`. */
export class TimeoutException extends JwigException {
  override name = 'TimeoutException';
  override readonly code = 'JWIG_TIMEOUT';
}

/** A code gap threw; `cause` is what it threw. */
export class CodeGapException extends JwigException {
  override name = 'CodeGapException';
  override readonly code = 'JWIG_CODE_GAP';
}

/** A field was not sent exactly once, or was read from a skipped form. */
export class ReceiveException extends JwigException {
  override name = 'ReceiveException';
  override readonly code = 'JWIG_RECEIVE';
}

/** A thread's code broke a rule of replay, or does not match its journal. */
export class ReplayException extends JwigException {
  override name = 'ReplayException';
  override readonly code = 'JWIG_REPLAY';
}

/** Something passed a limit. `limit` is its key in the `limits` option, where it has one. */
export class LimitException extends JwigException {
  override name = 'LimitException';
  override readonly code = 'JWIG_LIMIT';
  readonly limit: string | undefined;

  constructor(message: string, options?: ErrorOptions & { limit?: string }) {
    super(message, options);
    this.limit = options?.limit;
  }
}

/** The store is down, too slow, or holds something that this node cannot read. */
export class StoreException extends JwigException {
  override name = 'StoreException';
  override readonly code = 'JWIG_STORE';
}
