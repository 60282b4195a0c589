import { Redis } from 'ioredis';
import { redisStore, Session } from 'jwig';
import { expect, it, onTestFinished } from 'vitest';
import { ask, serveThread, soon, threadKeys } from '../support/app.js';
import { open } from '../support/client.js';
import { startRedis } from '../support/redis.js';

it('a Redis over maxmemory refuses new work, runs the clean-up of due threads, frees them, and says so', async () => {
  const server = await startRedis({ config: ['maxmemory-policy noeviction'] });
  const admin = new Redis(server.url);
  onTestFinished(() => (admin.disconnect(), server.stop()));
  const released = [];
  class T extends Session {
    *main() {
      yield* this.shared('hold', (state) => ++state.held);
      try {
        yield* this.show(ask('a'));
        yield* this.show(ask('b'));
      } finally {
        yield* this.shared('release', (state) => --state.held);
        yield* this.step('tell', ({ key }) => void released.push(key));
      }
    }
  }
  const store = redisStore(server.url);
  let aheadMs = 0;
  const sweeping = { ...store, dueThreads: (limit) => store.dueThreads(limit, aheadMs) };
  const options = { store: sweeping, initialState: { held: 0 }, showTimeout: 100, leaseTimeout: 1000 };
  const { start, service, logs } = await serveThread(T, options);
  const pages = await Promise.all(Array.from({ length: 20 }, () => open(start)));

  // No amount of freeing brings it under this.
  await admin.config('SET', 'maxmemory', '1');
  const replies = [await open(start), await pages[0].submit({ a: '' }), await pages[0].reload()];
  expect(replies.map(({ status }) => status)).toEqual([503, 503, 200]);

  aheadMs = 200_000;
  await expect.poll(() => threadKeys(store), soon).toEqual([]);
  expect([released.length, new Set(released).size, await service.shared((state) => state.held)]).toEqual([20, 20, 0]);
  expect((await store.recordNames('data:S')).filter((name) => name.startsWith('thread:'))).toEqual([]);
  expect(logs.filter((line) => line.includes('The store is full'))).toEqual([expect.stringContaining('maxmemory')]);
});
