import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { LRUCache } from 'lru-cache';
import type { StaticFile } from '../lib/files/static.js';

/** A request waits for no more than this to be hashed. */
const mostAwaitedBytes = 32 * 1024 * 1024;

const strongTags = new LRUCache<string, string, string>({
  max: 10_000,
  ignoreFetchAbort: true,
  async fetchMethod(_version, _earlier, { context: file }) {
    const hash = createHash('sha256');
    for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) hash.update(chunk);
    return `"${hash.digest('base64url').slice(0, 22)}"`;
  },
});

/**
 * The ETag of a static file is a hash of its content. Its size and date would not promise the same bytes, since some
 * builds give every file one date, so they make only the weak tag that a large file has until it has been hashed.
 */
export async function staticTagOf({ file, size, modifiedMs, changedMs }: StaticFile): Promise<string> {
  const version = `${size} ${modifiedMs} ${changedMs} ${file}`;
  const hashing = strongTags.forceFetch(version, { context: file });
  if (size <= mostAwaitedBytes) return hashing;
  // A file that cannot be read fails its request when it is opened.
  hashing.catch(() => {});
  return strongTags.get(version) ?? `W/"${size.toString(36)}-${modifiedMs.toString(36)}"`;
}
