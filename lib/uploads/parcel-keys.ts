import { randomToken } from '../tokens.js';

/**
 * A parcel is content that is stored piece by piece, for a thread that holds it. To the store it is a thread with nothing
 * but blobs, so it falls due, and the sweeper finds one that a dead node has left. Its key says all that is known of it.
 */
export interface Parcel {
  key: string;
  /** The key of the thread. */
  holder: string;
  size: number;
  /** Its pieces are in the `blobStore`. */
  isOutside: boolean;
}

const pattern = /^([\w-]{22})-[\w-]{12}-(\d+)(-out)?$/;

export function newParcelKey(holder: string, size: number, isOutside: boolean): string {
  return `${holder}-${randomToken(9)}-${size}${isOutside ? '-out' : ''}`;
}

export function isParcelKey(key: string): boolean {
  return pattern.test(key);
}

export function parcelAt(key: string): Parcel {
  const [, holder, size, outside] = pattern.exec(key)!;
  return { key, holder: holder!, size: Number(size), isOutside: outside !== undefined };
}

/** The name of a piece in the `blobStore`. */
export function outsideName(key: string, index: number): string {
  return `${key}.${index}`;
}
