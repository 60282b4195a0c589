import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DueQueue } from '../../stores/local/due-queue.js';
import { memoryStore } from '../../stores/memory.js';
import { storeContract } from '../../testing/store-contract.js';
import { describeContract } from './helpers.js';

describeContract('memory', memoryStore);

test('it warns once, and only in production', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
  memoryStore();
  expect(warn).not.toHaveBeenCalled();
  vi.stubEnv('NODE_ENV', 'production');
  memoryStore();
  memoryStore();
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('redisStore'), { code: 'JWIG_MEMORY_STORE' });
});

test('the due queue agrees with a scan after any moves and removals', () => {
  const steps = fc.array(fc.tuple(fc.nat(19), fc.option(fc.nat(100))), { size: 'large' });
  const property = fc.property(steps, fc.nat(100), (moves, time) => {
    const queue = new DueQueue();
    const items = Array.from({ length: 20 }, () => ({ dueAt: 0, position: -1 }));
    for (const [index, dueAt] of moves) {
      if (dueAt !== null) queue.schedule(items[index], dueAt);
      else if (items[index].position >= 0) queue.remove(items[index]);
    }
    const due = items.filter((item) => item.position >= 0 && item.dueAt <= time);
    expect(new Set(queue.dueBy(time, 20))).toEqual(new Set(due));
  });
  fc.assert(property, { seed: 1 });
});

test('the due queue does not look at threads that are not due', () => {
  const queue = new DueQueue();
  let looks = 0;
  const counting = { get: (item, name) => (looks++, item[name]) };
  for (let time = 0; time < 5000; time++) queue.schedule(new Proxy({ position: -1 }, counting), time);
  looks = 0;
  expect(queue.dueBy(2, 100)).toHaveLength(3);
  expect(looks).toBeLessThan(30);
});

test.each([
  ['ignores the expected revision', (store) => ({ commitThread: blindCommit(store) })],
  ['never reports a due thread', () => ({ dueThreads: async () => [] })],
  ['does not count blobs', () => ({ blobBytes: async () => 0 })],
  [
    "ignores records' expectations",
    (store) => ({ commitRecords: (space, change) => store.commitRecords(space, { ...change, expected: new Map() }) }),
  ],
])('the contract fails a store that %s', async (_, faults) => {
  const checks = storeContract(() => {
    const store = memoryStore();
    return { ...store, ...faults(store) };
  });
  await expect(Promise.all(checks.map((check) => check.run()))).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
});

function blindCommit(store) {
  return async (key, change) => store.commitThread(key, { ...change, expected: (await store.readPage(key))?.revision });
}
