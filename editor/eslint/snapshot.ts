import { readFileSync, statSync } from 'node:fs';
import { remember } from '../../analyzer/domain/values.js';
import type { Digest, Reader } from '../../analyzer/source/reader.js';
import { createResolver } from '../../analyzer/source/resolver.js';

interface Kept {
  readonly stamp: string;
  readonly digests: Map<Digest<unknown>, unknown>;
}

/** Differs once a file has been changed, made or removed. */
function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** Reads each file once, and can tell which have changed since. */
export class Snapshot implements Reader {
  readonly resolve = createResolver();
  private readonly kept = new Map<string, Kept>();

  /** What `earlier` made of a file is taken over, if the file is as it was. */
  constructor(private earlier?: Snapshot) {
    if (earlier) earlier.earlier = undefined;
  }

  get paths(): string[] {
    return [...this.kept.keys()];
  }

  watch(path: string): Kept {
    return remember(this.kept, path, () => {
      const [stamp, old] = [stampOf(path), this.earlier?.kept.get(path)];
      return old?.stamp === stamp ? old : { stamp, digests: new Map() };
    });
  }

  read<T>(path: string, digest: Digest<T>): T {
    return remember(this.watch(path).digests, digest, () => digest(path, () => readFileSync(path))) as T;
  }

  hasChanged(path: string): boolean {
    return this.watch(path).stamp !== stampOf(path);
  }

  /** The same files, with `text` in place of one of them. */
  withText(edited: string, text: string): Reader {
    const read: Reader['read'] = (path, digest) =>
      path === edited ? digest(path, () => Buffer.from(text)) : this.read(path, digest);
    return { resolve: this.resolve, read };
  }
}
