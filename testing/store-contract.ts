import type { Store } from '../lib/store.js';
import { recordChecks } from './store-contract-records.js';
import { blobChecks, dueChecks, threadChecks } from './store-contract-threads.js';

/**
 * The checks that every store must pass, for any test runner. Each one calls `createStore`, which must give an empty
 * store, and closes that store afterwards.
 */
export function storeContract(createStore: () => Store | Promise<Store>): { name: string; run(): Promise<void> }[] {
  return Object.entries({ ...threadChecks, ...blobChecks, ...dueChecks, ...recordChecks }).map(([name, check]) => ({
    name,
    async run() {
      const store = await createStore();
      try {
        await check(store);
      } finally {
        await store.close();
      }
    },
  }));
}
