import { JwigException } from './exceptions.js';

/** Where lines are written: `process.stdout`, a file stream, or anything else with `write`. */
export interface LogStream {
  write(line: string): unknown;
}

/** A host's logger, such as `console`, pino or winston. Each method is called with one string. */
export interface LevelledLogger {
  error(message: string): unknown;
  warn(message: string): unknown;
  info(message: string): unknown;
  debug?(message: string): unknown;
}

export type Logger = LogStream | LevelledLogger;

const LEVEL_NAMES = ['emerg', 'alert', 'crit', 'error', 'warn', 'notice', 'info', 'debug'];
const CAUSES_SHOWN = 5;
// A percent-escape may come right before an id, as in an encoded session URL.
const SESSION_ID = /(?<=^|[^0-9a-f]|%[0-9a-f]{2})([0-9a-f]{6})[0-9a-f]{26}(?![0-9a-f])/g;
/** What could end a line, steer a terminal or reorder the text around it. */
const UNSAFE_CHARACTER = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** A log with Apache's levels (§7, §13). Control characters are escaped and session ids shortened in all it writes. */
export class Log {
  static readonly EMERG = 0;
  static readonly ALERT = 1;
  static readonly CRIT = 2;
  static readonly ERR = 3;
  static readonly WARNING = 4;
  static readonly NOTICE = 5;
  static readonly INFO = 6;
  static readonly DEBUG = 7;

  #logger: Logger;
  #level: number = Log.INFO;
  readonly #prefix: string;

  /** `name` goes before every message. */
  constructor(logger: Logger = process.stderr, name?: string) {
    this.#logger = checkLogger(logger);
    this.#prefix = name ? `${name}: ` : '';
  }

  /** Drops messages that are less severe than `level`. The default is `Log.INFO`. */
  setLogLevel(level: number): void {
    this.#level = checkLevel(level);
  }

  setStream(logger: Logger): void {
    this.#logger = checkLogger(logger);
  }

  write(level: number, message: string): void;
  /** Writes the message, and the error's stack and causes, at `Log.ERR`. */
  write(message: string, error: unknown): void;
  write(first: number | string, second: unknown): void {
    const level = typeof first === 'string' ? Log.ERR : checkLevel(first);
    if (level > this.#level) return;
    const [message, details] = typeof first === 'string' ? [first, describeError(second)] : [toText(second), []];
    // Further lines are indented, so that nothing in an error's message can pass for an entry of its own.
    this.#emit(level, [this.#prefix + message, ...details].map(makeSafe).join('\n    '));
  }

  #emit(level: number, text: string): void {
    const logger = this.#logger;
    try {
      if (!isLevelled(logger)) logger.write(`${timestamp()} [${LEVEL_NAMES[level]}] ${text}\n`);
      else if (level <= Log.ERR) logger.error(text);
      else if (level === Log.WARNING) logger.warn(text);
      else if (level === Log.DEBUG && logger.debug) logger.debug(text);
      else logger.info(text);
    } catch {
      // Errors are logged from clean-up paths and timers, where a broken logger must not end the process.
      process.stderr.write(`${timestamp()} [${LEVEL_NAMES[level]}] (the logger threw) ${text}\n`);
    }
  }
}

function isLevelled(logger: Logger): logger is LevelledLogger {
  const { error, warn, info } = logger as Partial<Record<keyof LevelledLogger, unknown>>;
  return typeof error === 'function' && typeof warn === 'function' && typeof info === 'function';
}

function checkLogger(logger: Logger): Logger {
  if (logger && (isLevelled(logger) || typeof logger.write === 'function')) return logger;
  throw new JwigException(
    'The logger must be a writable stream, or an object with error, warn and info methods such as console or pino.',
  );
}

export function checkLevel(level: number): number {
  if (Number.isInteger(level) && level >= Log.EMERG && level <= Log.DEBUG) return level;
  throw new JwigException(
    'A log level must be one of Log.EMERG, ALERT, CRIT, ERR, WARNING, NOTICE, INFO and DEBUG, as in log(Log.INFO, message).',
  );
}

/** `Date` is the thread's recorded clock while its code is on the stack; a log wants the real one. */
const RealDate = Date;

function timestamp(): string {
  return new RealDate().toISOString();
}

/** Only stacks are shown: an error's other properties often hold the request or query that failed. */
function describeError(error: unknown, depth = 0): string[] {
  if (error === undefined || depth > CAUSES_SHOWN) return [];
  const label = depth === 0 ? '' : 'Caused by: ';
  if (!(error instanceof Error)) return [label + toText(error)];
  const heading = toText(error);
  const stack = toText(error.stack ?? '').replace(error.message, '');
  const frames = stack.split('\n').filter((line) => /^\s+at /.test(line));
  const causes: unknown[] = error instanceof AggregateError ? error.errors.slice(0, CAUSES_SHOWN) : [];
  return [
    label + heading,
    ...frames.map((frame) => `  ${frame.trim()}`),
    ...[error.cause, ...causes].flatMap((cause) => describeError(cause, depth + 1)),
  ];
}

function toText(value: unknown): string {
  try {
    return String(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

function makeSafe(line: string): string {
  return line.replace(SESSION_ID, '$1…').replace(UNSAFE_CHARACTER, escapeCharacter);
}

function escapeCharacter(character: string): string {
  return SHORT_ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
