import type { Store } from '../store.js';
import { randomToken } from '../tokens.js';
import type { Content } from '../uploads/content.js';

/** Named bytes: where a folder keeps its files. */
export interface Shelf {
  read(name: string): Promise<Buffer | undefined>;
  /** `null` removes. */
  write(name: string, bytes: Buffer | null): Promise<void>;
  /** For content that is kept in a parcel, which goes when its name is written again. */
  apart?: {
    takes(content: Content, isUpload: boolean): boolean;
    write(name: string, content: Content, valueFor: (parcel: string) => Buffer): Promise<void>;
  };
  open?(parcel: string): Content;
}

export function serviceShelf(store: Store, service: string): Shelf {
  const space = `files:${service}`;
  return {
    async read(name) {
      const [record] = await store.readRecords(space, [name]);
      return record?.value;
    },
    async write(name, bytes) {
      await store.commitRecords(space, {
        expected: new Map(),
        revision: randomToken(),
        writes: new Map([[name, bytes]]),
      });
    },
  };
}
