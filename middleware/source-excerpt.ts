import { readFile } from 'node:fs/promises';
import { dirname, isAbsolute, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { JwigException } from '../lib/exceptions.js';

interface Frame {
  file: string;
  line: number;
  column: number;
}

const linesAround = 2;
const longestLine = 200;
const explained = new WeakSet<Error>();

/**
 * Puts the author's own source line into the stack of one of our errors. Error handlers show the stack while
 * developing, Express's default one included, so the host's handling stays as it is.
 */
export async function withSource<E extends Error>(error: E): Promise<E> {
  if (!(error instanceof JwigException) || !error.stack || explained.has(error)) return error;
  explained.add(error);
  const stacks = [error.cause instanceof Error ? (error.cause.stack ?? '') : '', error.stack];
  const frame = stacks.flatMap(framesOf).find(isAuthors);
  const excerpt = frame && (await excerptAt(frame));
  const firstFrame = error.stack.search(/\n\s+at |$/);
  if (excerpt) error.stack = `${error.stack.slice(0, firstFrame)}\n\n${excerpt}\n${error.stack.slice(firstFrame)}`;
  return error;
}

function framesOf(stack: string): Frame[] {
  return [...stack.matchAll(/^\s+at (?:.*? \()?(?:async )?(.+?):(\d+):(\d+)\)?$/gm)].flatMap(
    ([, place, line, column]) => {
      const file = place!.startsWith('file://') && URL.canParse(place!) ? fileURLToPath(place!) : place!;
      return isAbsolute(file) && /\.[cm]?[jt]sx?$/.test(file)
        ? [{ file, line: Number(line), column: Number(column) }]
        : [];
    },
  );
}

function isAuthors({ file }: Frame): boolean {
  // A linked checkout of jwig is not under node_modules. In a bundle, ours and the author's code are one file.
  const ownFile = framesOf(new Error().stack ?? '')[0]?.file ?? '';
  const root = dirname(dirname(ownFile));
  const isOurs = ['lib', 'middleware', 'powerforms', 'stores'].some((folder) =>
    file.startsWith(root + sep + folder + sep),
  );
  return !isOurs && file !== ownFile && !file.includes(`${sep}node_modules${sep}`);
}

async function excerptAt({ file, line, column }: Frame): Promise<string | undefined> {
  const lines = (await readFile(file, 'utf8').catch(() => '')).split(/\r?\n/);
  if (!lines[line - 1]) return undefined;
  const first = Math.max(1, line - linesAround);
  const shown = lines.slice(first - 1, line + linesAround).map((text, index) => {
    const number = first + index;
    return `${number === line ? '>' : ' '} ${String(number).padStart(4)} | ${text.slice(0, longestLine)}`;
  });
  return [`${file}:${line}:${column}`, ...shown].join('\n');
}
