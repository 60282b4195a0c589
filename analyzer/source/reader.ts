import { readFileSync } from 'node:fs';
import { createResolver, type Resolver } from './resolver.js';

/** Makes something of a file that depends on nothing else, so that it may be kept while the file is unchanged. */
export type Digest<T> = (path: string, bytes: () => Buffer) => T;

/** Where an analysis gets its files: from the disk, or from an editor that keeps them between runs. */
export interface Reader {
  readonly resolve: Resolver;
  read<T>(path: string, digest: Digest<T>): T;
}

export function diskReader(): Reader {
  return { resolve: createResolver(), read: (path, digest) => digest(path, () => readFileSync(path)) };
}
