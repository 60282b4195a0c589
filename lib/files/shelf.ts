import { overwriteRecords, type Store } from '../store.js';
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

export const filesSpace = (service: string) => `files:${service}`;

export function serviceShelf(store: Store, service: string): Shelf {
  const space = filesSpace(service);
  return {
    async read(name) {
      const [record] = await store.readRecords(space, [name]);
      return record?.value;
    },
    write: (name, bytes) => overwriteRecords(store, space, new Map([[name, bytes]])),
  };
}
