import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import expressSession from 'express-session';
import { fileStore, memoryStore, redisStore, Session, sessionStore } from 'jwig';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SECRET } from '../stores/helpers.js';
import { html, serveThread, soon, threadKeys } from '../support/app.js';
import { open } from '../support/client.js';
import { startRedis } from '../support/redis.js';

const stores = {
  async redis() {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    return redisStore(redis.url);
  },
  file() {
    const folder = mkdtempSync(join(tmpdir(), 'jwig-signals-'));
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
    return fileStore(folder);
  },
  'express-session': () => sessionStore(new expressSession.MemoryStore()),
  // It has none of the members that were added since version 1 was released.
  memory: () => memoryStore(),
};

function waiter(names = ['a']) {
  const world = { ids: [], got: [] };
  class T extends Session {
    static owner = (req) => req.headers['x-user'];

    *main() {
      const ids = names.map((name) => this.signalId(name));
      yield* this.step('ask', () => void world.ids.push(...ids));
      const data = yield* this.waitFor(names.at(-1));
      yield* this.step('act', () => void world.got.push(data));
      return html('done');
    }
  }
  return { T, world };
}
const as = (user) => ({ headers: { 'x-user': user }, redirect: 'manual' });

it.each(Object.keys(stores))(
  'on the %s store, signals are sealed, count once, and go with their thread',
  async (kind) => {
    const store = await stores[kind]();
    const writes = vi.spyOn(store, 'commitRecords');
    const { T, world } = waiter();
    const { start, middleware } = await serveThread(T, { store, secrets: [SECRET], terminatedTimeout: 1 });
    await open(start, as('ann'));
    await Promise.all([1, 2, 3].map(() => middleware.signal(world.ids[0], 'card 4242')));
    await expect.poll(() => threadKeys(store), soon).toEqual([]);

    expect(world.got).toEqual(['card 4242']);
    const values = writes.mock.calls.flatMap(([, change]) => [...change.writes.values()]).filter(Boolean);
    expect([values.length > 1, values.some((bytes) => bytes.includes('4242'))]).toEqual([true, false]);
    for (const [space] of writes.mock.calls) expect(await store.recordNames(space)).toEqual([]);
  },
);

it('a thread takes no more signals than its limit', async () => {
  const { T, world } = waiter(['a', 'b', 'c', 'never']);
  const { start, middleware } = await serveThread(T, { limits: { signals: 2 } });
  await open(start, as('ann'));
  const results = await Promise.allSettled(world.ids.slice(0, 3).map((id) => middleware.signal(id)));
  expect(results.map(({ value, reason }) => value ?? reason.limit).sort()).toEqual(['signals', true, true]);
});

it("waiting threads cost the store nothing, and listing one owner's reads no other's", async () => {
  const { start, middleware, store } = await serveThread(waiter().T);
  for (const user of ['ann', 'bo', 'cy', 'di']) await open(start, as(user));
  const [polls, ...touches] = ['dueThreads', 'readThread', 'readPage', 'commitThread'].map((name) =>
    vi.spyOn(store, name),
  );
  await expect.poll(() => polls.mock.calls.length, soon).toBeGreaterThan(1);
  expect(await middleware.threadsOf('bo')).toHaveLength(1);
  expect(touches.map((spy) => spy.mock.calls.length)).toEqual([1, 0, 0]);
});

it('a signal is found even if the node dies just as the thread begins to wait', async () => {
  const store = memoryStore();
  const { T, world } = waiter();
  const healthy = await serveThread(T, { store });
  let isDead = false;
  const dying = {
    ...store,
    dueThreads: async () => [],
    readRecords: (...args) => (isDead ? new Promise(() => {}) : store.readRecords(...args)),
    async commitThread(key, change) {
      if (change.head?.includes('"waiting"')) isDead = await healthy.middleware.signal(world.ids[0], 'just in time');
      return store.commitThread(key, change);
    },
  };
  const first = await serveThread(T, { store: dying, leaseTimeout: 2, replyTimeout: 0 });
  await open(first.start, as('ann'));
  await expect.poll(() => world.got, soon).toEqual(['just in time']);
});

it("a subclass's own members of the new names go on working", async () => {
  class T extends Session {
    sleep = 'own';

    *leave() {
      return 'own';
    }

    *main() {
      this.extendUrl = 'own';
      return html(`${this.sleep} ${yield* this.leave()} ${this.extendUrl}`);
    }
  }
  expect((await open((await serveThread(T)).start)).text).toBe('own own own');
});
