/** What could end a line, steer a terminal or reorder the text around it. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const LAYOUT = '\t\n\r';
const SESSION_ID = /(?<![0-9a-f])([0-9a-f]{6})[0-9a-f]{26}(?![0-9a-f])/g;

const { stdout, stderr } = process;
const writeOut = stdout.write.bind(stdout);
const writeError = stderr.write.bind(stderr);

// A reader such as `head` may leave early. The command still finishes, so that it leaves no lock behind.
for (const stream of [stdout, stderr]) stream.on('error', () => {});

const hexOf = (character: string) => character.charCodeAt(0).toString(16).padStart(4, '0');
const escaped = (text: string) => text.replace(UNSAFE, (character) => `\\u${hexOf(character)}`);

/** Waits for the reader, so that a long listing does not pile up in memory. */
export function write(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    writeOut(text, (error?: NodeJS.ErrnoException | null) => {
      const readerLeft = error?.code === 'EPIPE' || error?.code === 'ERR_STREAM_DESTROYED';
      if (error && !readerLeft) reject(new Error(`The output could not be written (${error.code}).`));
      else resolve();
    });
  });
}

export function print(lines: string | string[]): Promise<void> {
  return write(
    [lines]
      .flat()
      .map((line) => `${escaped(line)}\n`)
      .join(''),
  );
}

export function printJson(value: unknown): Promise<void> {
  return write(`${safeJson(JSON.stringify(value, undefined, 2))}\n`);
}

/** Prints `value` for `--json`, and otherwise the lines. */
export function report(json: boolean | undefined, value: unknown, lines: string | string[]): Promise<void> {
  return json ? printJson(value) : print(lines);
}

export function warn(message: string): void {
  writeError(`jwig: ${escaped(withoutIds(message))}\n`);
}

/** The same JSON, with the unsafe characters that `JSON.stringify` lets through as escapes. */
export function safeJson(json: string): string {
  return json.replace(UNSAFE, (character) => (LAYOUT.includes(character) ? character : escaped(character)));
}

export function safeXml(markup: string): string {
  return markup.replace(UNSAFE, (character) => (character === '\n' ? character : `&#x${hexOf(character)};`));
}

export function withoutIds(text: string): string {
  return text.replace(SESSION_ID, '$1…');
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** What a module prints must not end up in a listing or an exported state. */
export function reserveStdout(): void {
  stdout.write = writeError;
}

/** Drops what anyone but this command prints while `work` runs. */
export async function silencingOthers<T>(work: () => Promise<T>): Promise<T> {
  const before = { out: stdout.write.bind(stdout), error: stderr.write.bind(stderr) };
  stdout.write = stderr.write = () => true;
  try {
    return await work();
  } finally {
    stdout.write = before.out;
    stderr.write = before.error;
  }
}

export async function flush(): Promise<void> {
  await Promise.all([writeOut, writeError].map((send) => new Promise((resolve) => send('', resolve))));
}
