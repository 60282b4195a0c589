import { JwigException } from '../../exceptions.js';
import type { Shelf } from '../../files/shelf.js';
import type { Store } from '../../store.js';
import type { Run } from './run.js';

const blobOf = (name: string) => `file:${name}`;

/** A thread's files, for serving them. */
export function readOnlyThreadShelf(store: Store, key: string): Shelf {
  return {
    read: (name) => store.readBlob(key, blobOf(name)),
    write: () => Promise.reject(new JwigException("Only a thread's owner writes its files.")),
  };
}

/** A thread's files, written under its lease. */
export function threadShelf(run: Run): Shelf {
  return {
    ...readOnlyThreadShelf(run.runtime.store, run.thread.key),
    write: (name, bytes) => run.amend(undefined, new Map([[blobOf(name), bytes]])),
  };
}
