import { IOException } from '../exceptions.js';

/** Under a session URL, this names the page (§7). */
export const REPLY_FILE = 'index.html';

const LONGEST_PATH = 1024;
const LONGEST_NAME = 255;
const RESERVED_ENDING = /\.(http|fifo)$/;
const PRIVATE_ENDING = /\.(class|jar|http|lock)$/;

/** Why `path` names nothing inside a folder on every platform, or `undefined` if it does. */
function pathFault(path: string): string | undefined {
  if (Buffer.byteLength(path) > LONGEST_PATH) return `is longer than ${LONGEST_PATH} bytes`;
  if (/[\p{Cc}\p{Surrogate}]/u.test(path)) return 'holds a control character';
  if (path.includes('\\')) return 'holds a backslash; folders are separated by /';
  for (const name of path.split('/')) {
    if (name === '') return 'is empty, begins or ends with /, or holds //';
    // Encoded dots count too, since browsers and proxies resolve them in a URL.
    if (/^(\.|%2e){1,2}$/i.test(name)) return 'holds . or .. as a name; it must stay inside its folder';
    if (Buffer.byteLength(name) > LONGEST_NAME) return `holds a name longer than ${LONGEST_NAME} bytes`;
  }
  return undefined;
}

/** The path as it is stored. Throws if it cannot name a file. Messages leave it out, as it may be a visitor's text. */
export function checkedPath(path: string): string {
  const fault = typeof path === 'string' ? faultOf(path) : 'is not a string';
  if (fault) throw new IOException(`The file's path ${fault}.`);
  return path.normalize();
}

function faultOf(path: string): string | undefined {
  return pathFault(path) ?? nameFault(path);
}

/** Names without a dot or an underscore are left to threads and their ids. */
function nameFault(path: string): string | undefined {
  if (!/[._]/.test(baseName(path))) return 'must end in a name with a dot or an underscore, such as report.txt';
  return RESERVED_ENDING.test(fold(path)) ? 'may not end in .http or .fifo' : undefined;
}

/** Whether the file may never be downloaded. */
export function isPrivate(path: string): boolean {
  return path.split('/').some((name) => name.startsWith('.')) || PRIVATE_ENDING.test(fold(path));
}

/** The file that the rest of a URL's path names, or `undefined` if that cannot be a public file. */
export function publicPath(encoded: string): string | undefined {
  if (/%2f/i.test(encoded)) return undefined;
  let path: string;
  try {
    path = decodeURIComponent(encoded);
  } catch {
    return undefined;
  }
  return faultOf(path) || isPrivate(path) ? undefined : path;
}

function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Some file systems ignore case, trailing dots and spaces, and a `::$DATA` after the name. */
function fold(path: string): string {
  return path
    .normalize('NFKC')
    .toLowerCase()
    .replace(/::\$data$/, '')
    .replace(/[. ]+$/, '');
}
