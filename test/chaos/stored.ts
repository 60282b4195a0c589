import { setTimeout as sleep } from 'node:timers/promises';

const centuryMs = 100 * 365 * 86_400_000;

/** A call of the store has two seconds, which a loaded machine can overrun. */
async function withStore(open, read) {
  for (let attempt = 1; ; attempt++) {
    const store = open();
    try {
      return await read(store);
    } catch (error) {
      if (attempt === 5) throw error;
    } finally {
      await store.close();
    }
  }
}

/** A thread's journal and page as one text. That is only ever searched for the run's own words. */
async function textOf(store, key) {
  const [shown, thread] = await Promise.all([store.readPage(key), store.readThread(key)]);
  return thread && [shown.page, ...thread.entries].join('\n');
}

const revisionsIn = (open) => withStore(open, (store) => store.dueThreads(2 ** 30, centuryMs));
const textsIn = (open, keys) => withStore(open, (store) => Promise.all(keys.map((key) => textOf(store, key))));

/** The threads that a failover takes commits from, as the master has them and as the replica has them, if it does. */
export async function threadsThatDiffer(openMaster, openReplica) {
  const [ahead, behind] = await Promise.all([openMaster, openReplica].map(revisionsIn));
  const kept = new Map(behind.map(({ key, revision }) => [key, revision]));
  const keys = ahead.filter(({ key, revision }) => kept.get(key) !== revision).map(({ key }) => key);
  const [before, after] = await Promise.all([openMaster, openReplica].map((open) => textsIn(open, keys)));
  return keys.map((_, index) => ({ before: before[index], after: after[index] }));
}

/** How many threads still run once leases have had time to lapse. One that waits for its visitor is not due for long. */
export function countRunning(open) {
  return withStore(open, async (store) => {
    for (let attempt = 1; ; attempt++, await sleep(1000)) {
      const { length } = await store.dueThreads(10_000, 600_000);
      if (length === 0 || attempt === 10) return length;
    }
  });
}
