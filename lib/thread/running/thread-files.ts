import * as transitions from '../state/transitions.js';
import { checkedRule } from '../../access/rule.js';
import { JwigException } from '../../exceptions.js';
import { Folder } from '../../files/folder.js';
import type { Shelf } from '../../files/shelf.js';
import { Place } from '../../service/place.js';
import type { Store } from '../../store.js';
import type { Lease } from './lease.js';
import type { LiveThread } from './live-thread.js';

const blobOf = (name: string) => `file:${name}`;

/** A thread's files, for serving them. */
export function readOnlyThreadShelf(store: Store, key: string): Shelf {
  return {
    read: (name) => store.readBlob(key, blobOf(name)),
    write: () => Promise.reject(new JwigException("Only a thread's owner writes its files.")),
  };
}

/** A thread's files and its access rule, written under its lease. */
export function threadPlace(store: Store, thread: LiveThread, lease: Lease): Place {
  const shelf: Shelf = {
    ...readOnlyThreadShelf(store, thread.key),
    write: (name, bytes) => lease.amend(undefined, new Map([[blobOf(name), bytes]])),
  };
  return new Place(new Folder(shelf), async (rule) => {
    const access = rule && checkedRule(rule);
    const differs = JSON.stringify(access) !== JSON.stringify(thread.head.access);
    if (differs) await lease.amend((head) => transitions.withHoldings(head, { access }));
    return differs;
  });
}
