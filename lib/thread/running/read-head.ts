import type { Store } from '../../store.js';
import type { Head } from '../state/head.js';
import { parseHead } from '../state/stored-head.js';

/** A stored thread without its journal. */
export async function readHead(store: Store, key: string): Promise<{ revision: string; head: Head } | undefined> {
  const stored = await store.readPage(key);
  return stored && { revision: stored.revision, head: parseHead(stored.head) };
}
