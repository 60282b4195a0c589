import { setTimeout as sleep } from 'node:timers/promises';
import { redisStore } from 'jwig';

/** A call of the store has two seconds, which a loaded machine can overrun. */
async function withStore(url, read) {
  for (let attempt = 1; ; attempt++) {
    const store = redisStore(url);
    try {
      return await read(store);
    } catch (error) {
      if (attempt === 5) throw error;
    } finally {
      await store.close();
    }
  }
}

/** Each thread's revision, and its journal and page as one text. That is only ever searched for the run's own words. */
export function readThreads(url) {
  return withStore(url, async (store) => {
    const keys = [];
    for await (const key of store.threadKeys()) keys.push(key);
    async function read(key) {
      const [{ revision, page }, { entries }] = await Promise.all([store.readPage(key), store.readThread(key)]);
      return [key, { revision, text: [page, ...entries].join('\n') }];
    }
    return new Map(await Promise.all(keys.map(read)));
  });
}

/** The threads that lost commits, as the old master had them and as the new one has them, if it does. */
export function threadsThatDiffer(oldMaster, newMaster) {
  return [...oldMaster]
    .filter(([key, { revision }]) => newMaster.get(key)?.revision !== revision)
    .map(([key, { text }]) => ({ before: text, after: newMaster.get(key)?.text }));
}

/** How many threads still run once leases have had time to lapse. One that waits for its visitor is not due for long. */
export function countRunning(url) {
  return withStore(url, async (store) => {
    for (let attempt = 1; ; attempt++, await sleep(1000)) {
      const { length } = await store.dueThreads(10_000, 600_000);
      if (length === 0 || attempt === 10) return length;
    }
  });
}
