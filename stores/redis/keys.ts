import { toLossless } from '../lossless-text.js';

/** Part of the stored format, like `bucketOf`: with another count, no stored thread would be found. */
const BUCKETS = 128;

/** The keys of one hash tag, which a script may change together on Redis Cluster too. */
export interface Bucket {
  number: number;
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
      return { number, thread: `${tag}t:`, blobs: `${tag}b:`, due: `${tag}due`, bytes: `${tag}bytes` };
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

/** The part of a key by which a Cluster places it. Every key of ours has one. */
export function hashTagOf(key: string): string {
  const start = key.indexOf('{') + 1;
  return key.slice(start, key.indexOf('}', start));
}

/** CRC-16/XMODEM, cut to the 16,384 slots. */
export function slotOf(hashTag: string): number {
  let crc = 0;
  for (const byte of Buffer.from(hashTag)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % 16384;
}
