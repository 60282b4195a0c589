import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const FRAME = /^\s+at (?:.*? \(|async )?(.+):(\d+):\d+\)?$/;
const OUR_FOLDERS = ['lib', 'middleware', 'stores', 'powerforms', 'cli'].map((folder) =>
  fileURLToPath(new URL(`../${folder}/`, import.meta.url)),
);

/** The file and line of the first frame of an error's stack that is in the author's code. */
export function locationOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  // The message may hold a visitor's text, and so lines that look like frames.
  for (const frame of String(error.stack).replace(error.message, '').split('\n')) {
    const [, source = '', line] = FRAME.exec(frame) ?? [];
    const file = source.startsWith('file:') ? fileURLToPath(source) : source;
    if (!isAbsolute(file) || file.includes(`${sep}node_modules${sep}`)) continue;
    if (!OUR_FOLDERS.some((folder) => file.startsWith(folder))) return `${relative(process.cwd(), file)}:${line}`;
  }
  return undefined;
}
