import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect, promisify } from 'node:util';
import { Redis } from 'ioredis';
import { test, vi } from 'vitest';
import { redisStore } from '../../stores/redis.js';
import { connectNodeRedis } from '../support/node-redis.js';
import { freePort } from '../support/ports.js';
import { startRedis } from '../support/redis.js';
import { blob, change, patiently, recordChange, recordText } from './helpers.js';

async function setUp({ onTestFinished }, options = {}) {
  const redis = await startRedis(options);
  onTestFinished(() => redis.stop());
  function client(url = redis.url, more = {}) {
    const made = new Redis(url, { retryStrategy: () => 50, ...more }).on('error', () => {});
    onTestFinished(() => made.disconnect());
    return made;
  }
  function ownStore(url) {
    const store = redisStore(url);
    onTestFinished(() => store.close());
    return store;
  }
  return { redis, client, ownStore };
}

function everyCall(store) {
  return [
    store.readPage('k'),
    store.readThread('k'),
    store.commitThread('new', change(undefined, 'r1', { page: 'typed-value' })),
    store.removeThread('new', 'r0'),
    store.readBlob('k', 'a'),
    store.blobBytes(),
    store.dueThreads(9, 0),
    store.threadKeys()[Symbol.asyncIterator]().next(),
    store.readRecords('s', ['a']),
    store.recordNames('s'),
    store.commitRecords('s', recordChange(undefined, 'r1', 'typed-value')),
  ];
}

async function failures(calls) {
  return (await Promise.allSettled(calls)).map(({ reason }) => reason);
}

test.concurrent('a stopped Redis fails every call, queues nothing, and is found again', async (context) => {
  const { expect } = context;
  const { redis, client, ownStore } = await setUp(context, { durable: true, config: ['requirepass hunter2'] });
  const url = redis.url.replace('//', '//:hunter2@');
  const patient = client(url, { maxRetriesPerRequest: null });
  const nodeRedis = await connectNodeRedis(url);
  context.onTestFinished(() => nodeRedis.destroy());
  const stores = [ownStore(url), redisStore(patient), redisStore(nodeRedis)];
  await stores[0].commitThread('k', change(undefined, 'r1', { page: 'kept' }));
  await redis.kill();
  await expect.poll(() => patient.status, patiently).not.toBe('ready');

  for (const error of await failures(stores.flatMap(everyCall))) {
    expect(error.name).toBe('StoreException');
    expect(inspect(error)).not.toMatch(/hunter2|typed-value/);
  }
  expect(patient.offlineQueue).toHaveLength(0);
  await redis.start();
  for (const store of stores) expect((await vi.waitFor(() => store.readPage('k'), patiently)).page).toBe('kept');
});

test.concurrent(
  'a frozen Redis fails every call, gets no more of them, and serves again when thawed',
  async (context) => {
    const { expect } = context;
    const { redis, client } = await setUp(context);
    const connection = client();
    const store = redisStore(connection);
    await store.commitThread('k', change(undefined, 'r1', { page: 'kept' }));
    redis.freeze();
    const large = store.commitThread('large', change(undefined, 'r1', blob('a', Buffer.alloc(2 ** 20))));
    await expect(large).rejects.toThrow('within 2200 ms');

    for (const error of await failures(Array.from({ length: 16 }, () => everyCall(store)).flat())) {
      expect(error.message).toBe('Redis did not answer within 2000 ms.');
    }
    const queued = connection.commandQueue.length;
    for (const error of await failures(everyCall(store))) expect(error.message).toMatch(/stopped answering/);
    expect(connection.commandQueue).toHaveLength(queued);
    redis.thaw();
    expect((await vi.waitFor(() => store.readPage('k'), patiently)).page).toBe('kept');
  },
);

test.concurrent('a wrong password is named, and not quoted', async (context) => {
  const { redis, ownStore } = await setUp(context, { config: ['requirepass right'] });
  const [error] = await failures([ownStore(redis.url.replace('//', '//:hunter2@')).readPage('k')]);
  context.expect(error.message).toMatch(/password/);
  context.expect(inspect(error)).not.toContain('hunter2');
});

test.concurrent('a database that cannot be selected is an error, and database 0 is not used', async (context) => {
  const { redis, client, ownStore } = await setUp(context);
  const commit = ownStore(`${redis.url}/99`).commitThread('k', change(undefined, 'r1'));
  await context.expect(commit).rejects.toThrow(/no database with that number/);
  context.expect(await client().dbsize()).toBe(0);
});

test.concurrent('a process whose client gives up connecting hears of it, and then exits', async ({ expect }) => {
  const program = `
    import { Redis } from 'ioredis';
    import { redisStore } from './stores/redis.ts';
    const client = new Redis(${await freePort()}, '127.0.0.1', { retryStrategy: null }).on('error', () => {});
    await redisStore(client).readPage('k').catch((error) => console.log(error.name));`;
  const args = ['--import', 'tsx', '--input-type=module', '--eval', program];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: new URL('../..', import.meta.url) });
  expect(stdout).toBe('StoreException\n');
});

/** Passes everything on, except that `loseNextReply(action)` swallows a reply, runs the action and hangs up. */
async function startProxy(port, { onTestFinished }) {
  let meanwhile;
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const socket of [near, far]) {
      socket.on('error', () => {}).on('close', () => [near, far].forEach((end) => end.destroy()));
    }
    near.pipe(far);
    far.on('data', async (reply) => {
      const action = meanwhile;
      meanwhile = undefined;
      if (!action) return near.write(reply);
      await action();
      near.destroy();
    });
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { url: `redis://127.0.0.1:${server.address().port}`, loseNextReply: (action) => (meanwhile = action) };
}

test.concurrent('a commit whose reply is lost counts once, though others come between', async (context) => {
  const { expect } = context;
  const { redis, client } = await setUp(context);
  const proxy = await startProxy(redis.port, context);
  const [store, other] = [redisStore(client(proxy.url)), redisStore(client())];
  await store.commitThread('k', change(undefined, 'r1'));

  proxy.loseNextReply(() => other.commitThread('k', change('r2', 'r3', { append: ['other'] })));
  expect(await store.commitThread('k', change('r1', 'r2', { append: ['mine'], ...blob('a', 'xyz') }))).toBe(true);
  expect(await store.readThread('k')).toMatchObject({ revision: 'r3', entries: ['mine', 'other'] });
  expect(await store.blobBytes()).toBe(3);

  // The removal makes the lost commit's expectation true again.
  proxy.loseNextReply(() => other.commitRecords('s', recordChange('r1', 'r2', null)));
  expect(await store.commitRecords('s', recordChange(undefined, 'r1', 'mine'))).toBe(true);
  expect(await recordText(store)).toBeUndefined();
});
