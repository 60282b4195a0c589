import { packRecord } from '../../shared/versioned.js';
import { overwriteRecords, type Store } from '../../store.js';
import { digest } from '../../tokens.js';

/** Each owner has a space of records, named by their threads' keys. A listing so costs nothing for other owners. */
const spaceOf = (owner: string) => `owner:${owner}`;

/** The store holds no owner as the host names them. */
export function ownerDigestOf(owner: string | number | bigint): string {
  return digest(`owner ${owner}`);
}

/** Done before the thread's own commit, so a list may name too many threads, and never too few. */
export function addToList(store: Store, owner: string, key: string): Promise<void> {
  return write(store, owner, key, packRecord({}));
}

export function removeFromList(store: Store, owner: string, key: string): Promise<void> {
  return write(store, owner, key, null);
}

export function listOf(store: Store, owner: string): Promise<string[]> {
  return store.recordNames(spaceOf(owner));
}

function write(store: Store, owner: string, key: string, value: Buffer | null): Promise<void> {
  return overwriteRecords(store, spaceOf(owner), new Map([[key, value]]), { evenIfFull: true });
}

export function isOwnerName(name: unknown): name is string | number | bigint {
  return typeof name === 'string' || typeof name === 'number' || typeof name === 'bigint';
}
