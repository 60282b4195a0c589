import { toLossless } from '../lossless-text.js';

/** Part of the stored format, like `bucketOf`: with another count, no stored thread would be found. */
const BUCKETS = 128;

/** The keys of one hash tag, which a script may change together on Redis Cluster too. */
export interface Bucket {
  thread: string;
  blobs: string;
  due: string;
  bytes: string;
}

export class Keys {
  readonly buckets: readonly Bucket[];
  readonly #prefix: string;

  constructor(prefix: string) {
    this.#prefix = prefix;
    this.buckets = Array.from({ length: BUCKETS }, (_, number) => {
      const tag = `${prefix}{${number}}`;
      return { thread: `${tag}t:`, blobs: `${tag}b:`, due: `${tag}due`, bytes: `${tag}bytes` };
    });
  }

  bucketOf(key: string): Bucket {
    let hash = 0;
    for (let i = 0; i < key.length; i++) hash = (hash * 31 + key.charCodeAt(i)) % 65521;
    return this.buckets[hash % BUCKETS]!;
  }

  space(name: string): { records: string; applied: string } {
    const tag = `${this.#prefix}{s:${encodeURIComponent(toLossless(name))}}`;
    return { records: `${tag}records`, applied: `${tag}applied` };
  }
}
