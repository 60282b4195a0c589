import { RedisStore } from 'connect-redis';
import { Redis, ReplyError } from 'ioredis';
import { createClientPool, RESP_TYPES } from 'redis';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { redisStore } from '../../stores/redis.js';
import { redisFailure } from '../../stores/redis/failures.js';
import { sealStore } from '../../stores/sealed.js';
import { sessionStore } from '../../stores/session.js';
import { connectNodeRedis, redisSessions } from '../support/node-redis.js';
import { startRedis } from '../support/redis.js';
import { blob, change, closedAfterTest, describeContract, recordChange } from './helpers.js';
import { recordText, SECRET, startWriter } from './helpers.js';

let redis, admin;
beforeAll(async () => {
  redis = await startRedis();
  admin = new Redis(redis.url);
});
beforeEach(() => admin.flushall());
afterAll(async () => {
  admin.disconnect();
  await redis.stop();
});

function connect(options = {}) {
  const client = new Redis(redis.url, options);
  onTestFinished(() => client.disconnect());
  return client;
}

async function nodeRedis(connecting = connectNodeRedis(redis.url)) {
  const client = await connecting;
  onTestFinished(() => client.destroy());
  return client;
}

const mapped = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.NUMBER]: String } };
const unusual = { lazyConnect: true, enableOfflineQueue: false, enableAutoPipelining: true, stringNumbers: true };
describeContract('a URL', () => redisStore(redis.url));
describeContract('keyPrefix', () => redisStore(connect({ keyPrefix: 'app:' }), { prefix: 'x:' }));
describeContract('unusual client options', () => redisStore(connect({ ...unusual, protocol: 2 })));
describeContract('Redis, sealed', () => sealStore(redisStore(connect()), [SECRET]));
describeContract('connect-redis', () => sessionStore(new RedisStore({ client: connect() })));
describeContract('node-redis', async () => redisStore(await nodeRedis()));
describeContract('node-redis with unusual options', async () =>
  redisStore(await nodeRedis(connectNodeRedis(redis.url, { RESP: 2, keyPrefix: 'app:', commandOptions: mapped }))),
);

async function sessionsOnNodeRedis(url = redis.url, options = {}) {
  const sessions = await redisSessions(url, options);
  await nodeRedis(sessions.client);
  return sessions;
}

describeContract('connect-redis 9', async () => sessionStore(await sessionsOnNodeRedis()));

test('connect-redis 8 and 9 on node-redis share their data, which clear() spares', async () => {
  const sessions = await sessionsOnNodeRedis();
  await closedAfterTest(sessionStore(sessions)).commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  await sessions.clear();
  expect(await recordText(closedAfterTest(sessionStore(new RedisStore({ client: await nodeRedis() }))))).toBe('shared');
});

test.each([
  ['scripts are denied', ['~*', '+@all', '-@scripting'], 'sess:', /the command EVALSHA/],
  ["only the sessions' keys are allowed", ['~sess:*', '+@all'], 'sess:', /denies keys/],
  ['it has no prefix', ['~*', '+@all'], '', /Give it a prefix/],
])('connect-redis 9 still serves one process where %s, and says why', async (_, rules, prefix, reason) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  await admin.acl('SETUSER', 'narrow', 'reset', 'on', '>password', ...rules);
  const store = sessionStore(await sessionsOnNodeRedis(redis.url.replace('//', '//narrow:password@'), { prefix }));
  await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  expect(await recordText(store)).toBe('shared');
  expect(warn.mock.calls[0][0]).toMatch(reason);
  await store.close();
});

test('node-redis, its pool and ioredis find the same data under a keyPrefix', async () => {
  const options = { url: redis.url, keyPrefix: 'app:' };
  await redisStore(connect({ keyPrefix: 'app:' })).commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  for (const connecting of [connectNodeRedis(redis.url, options), createClientPool(options).connect()]) {
    expect(await recordText(redisStore(await nodeRedis(connecting)))).toBe('shared');
  }
});

test('a node-redis client serves from the moment that connect() is called, and says so before', async () => {
  const client = (await nodeRedis()).duplicate();
  const store = redisStore(client);
  await expect(store.readPage('k')).rejects.toThrow(/connect\(\) has not been called/);
  void nodeRedis(client.connect());
  expect(await store.readPage('k')).toBeUndefined();
});

test('keys follow the documented layout, and a removed thread leaves none', async () => {
  const store = redisStore(connect({ keyPrefix: 'app:' }));
  await store.commitThread('key', change(undefined, 'r1', { append: ['a'], ...blob('a', 'x') }));
  await store.commitThread('key', change('r1', 'r2'));
  const keys = (await admin.keys('*')).sort();
  expect(keys).toEqual(['b:key', 'bytes', 'due', 't:key'].map((name) => `app:jwig:{110}${name}`));
  expect(await Promise.all(keys.map((key) => admin.ttl(key)))).toEqual([-1, -1, -1, -1]);
  await store.removeThread('key', 'r2');
  expect(await admin.keys('*')).toEqual([]);
});

test('the calls of one turn are one command, and one failure spares the others', async () => {
  const client = connect();
  const store = redisStore(client);
  await admin.set('jwig:{110}t:key', 'not ours');
  await store.readPage('k');
  const sent = vi.spyOn(client, 'sendCommand');
  const keys = ['a', 'key', 'b'];
  const outcomes = await Promise.allSettled(keys.map((key) => store.commitThread(key, change(undefined, 'r'))));
  expect(outcomes.map(({ value, reason }) => value ?? reason.message)).toEqual([
    true,
    expect.stringContaining('WRONGTYPE'),
    true,
  ]);
  expect(sent).toHaveBeenCalledOnce();
});

test('the names of a large space are listed in short steps, each name once', async () => {
  const client = connect();
  const store = closedAfterTest(redisStore(client));
  const names = ['', 'r', 'v', '*', '\ud800', ...Array.from({ length: 3000 }, (_, number) => `r${number}`)];
  const writes = new Map(names.map((name) => [name, Buffer.from('rvalue')]));
  await store.commitRecords('s', { expected: new Map(), revision: 'r1', writes });
  const sent = vi.spyOn(client, 'evalsha');
  expect((await store.recordNames('s')).sort()).toEqual(names.sort());
  const replies = await Promise.all(sent.mock.results.map(({ value }) => value));
  expect(Math.max(...replies.map((reply) => reply.flat(2).length))).toBeLessThan(1000);
});

test('SCRIPT FLUSH goes unnoticed', async () => {
  const store = redisStore(connect());
  await admin.script('FLUSH');
  expect(await store.commitThread('k', change(undefined, 'r1', blob('a', 'x')))).toBe(true);
  await admin.script('FLUSH');
  expect(String(await store.readBlob('k', 'a'))).toBe('x');
});

test("due times follow Redis's clock", async () => {
  const store = redisStore(connect());
  await store.commitThread('k', change(undefined, 'r1'));
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
  onTestFinished(() => void vi.useRealTimers());
  expect(await store.dueThreads(9, 0)).toEqual([]);
});

test('a backlog that nobody clears hides no bucket', async () => {
  const store = redisStore(connect());
  const keys = Array.from({ length: 2000 }, (_, number) => `k${number}`);
  await Promise.all(keys.map((key) => store.commitThread(key, change(undefined, 'r', { dueInMs: 0 }))));
  expect(await store.dueThreads(1999, 0)).toHaveLength(1999);
  const seen = new Set();
  for (let poll = 0; poll < 50; poll++) for (const { key } of await store.dueThreads(64, 0)) seen.add(key);
  expect(seen.size).toBe((await admin.keys('*due')).length);
});

test('the memory of applied commits is trimmed by age and by count', async () => {
  const store = redisStore(connect());
  const applied = 'jwig:{s:s}applied';
  await admin.zadd(applied, 1, 'ancient');
  await store.commitRecords('s', recordChange(undefined, 'r1', 'x'));
  expect(await admin.zrange(applied, 0, -1)).toEqual(['r1']);
  await admin.zadd(applied, Array.from({ length: 50_000 }, (_, n) => [Date.now() - 1000, `old${n}`]).flat());
  await store.commitRecords('s', recordChange('r1', 'r2', 'y'));
  expect(await admin.zcard(applied)).toBe(50_000);
  expect(await admin.ttl(applied)).toBeGreaterThan(0);
});

test('a full Redis refuses a commit whole, and still serves reads and removals', async () => {
  const store = redisStore(connect());
  await store.commitThread('k', change(undefined, 'r1', { append: ['a'] }));
  await admin.config('SET', 'maxmemory', 1);
  onTestFinished(() => admin.config('SET', 'maxmemory', 0));
  await expect(store.commitThread('k', change('r1', 'r2', { truncate: 0 }))).rejects.toThrow(/maxmemory/);
  expect(await store.readThread('k')).toMatchObject({ revision: 'r1', entries: ['a'] });
  expect(await store.removeThread('k', 'r1')).toBe(true);
});

test("close() finishes what was asked, leaves the caller's client open, and lets a process exit", async () => {
  const client = connect();
  for (const store of [redisStore(client), redisStore(redis.url, { prefix: 'own:' })]) {
    const pending = store.commitThread('k', change(undefined, 'r1'));
    await store.close();
    expect(await pending).toBe(true);
    await expect(store.readPage('k')).rejects.toThrow(/closed/);
  }
  expect(await client.ping()).toBe('PONG');
  const writer = startWriter('redis', `${redis.url}/1`, '1');
  await writer.ended;
  expect(writer.lines).toEqual(['1']);
});

test.each(['sess:', 'jwig:', 'j'])(
  'connect-redis with the prefix %s neither lists nor clears our keys',
  async (prefix) => {
    const sessions = new RedisStore({ client: connect(), prefix });
    const store = closedAfterTest(sessionStore(sessions));
    await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
    expect(await sessions.length()).toBe(0);
    await sessions.clear();
    expect(await recordText(sessionStore(new RedisStore({ client: connect(), prefix })))).toBe('shared');
  },
);

test('without the inspector, the error gives the call that finds the same data', async () => {
  const sessions = new RedisStore({ client: connect(), prefix: 'j' });
  await sessionStore(sessions).commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  const barred = vi.spyOn(process, 'getBuiltinModule').mockImplementation(() => {
    throw new Error('Access to this API has been restricted');
  });
  onTestFinished(() => barred.mockRestore());
  expect(() => sessionStore(sessions)).toThrow('redisStore(client, { prefix: "_jwig:j" })');
  expect(await recordText(redisStore(connect(), { prefix: '_jwig:j' }))).toBe('shared');
});

test.each([
  ['MOVED 3999 127.0.0.1:1', /needs a Cluster client \(MOVED\)/],
  ["ERR unknown command 'evalsha', with args beginning with: 'BUSY'", /does not run scripts/],
  ["!ERR ACL failure in script: User u has no permissions to run the 'time' command in TIME", /the command TIME/],
  ['MASTERDOWN Link with MASTER is down', /an error \(MASTERDOWN\)\.$/],
])('the reply %s is explained', (reply, message) => {
  expect(redisFailure(new ReplyError(reply)).message).toMatch(message);
});

test('connect-redis with no prefix is refused', () => {
  expect(() => sessionStore(new RedisStore({ client: connect(), prefix: '' }))).toThrow(/Give it a prefix/);
});

test.each([
  [[undefined], /got undefined/],
  [['localhost:6379'], /not a Redis URL/],
  [['http://user:hunter2@localhost'], /^(?!.*hunter2).*not a Redis URL/],
  [['redis://localhost/name'], /database number/],
  [['redis://'], /not a Redis URL/],
  [['redis://:100%@host.invalid'], /percent-encode/],
  [['redis://user:12#34@host.invalid'], /percent-encode/],
  [[{ host: 'localhost' }], /new Redis\(options\)/],
  [['redis://localhost', { replicas: '1' }], /whole number/],
  [['redis://localhost', { keyPrefix: 'a' }], /no option "keyPrefix"/],
  [['redis://localhost', { prefix: 'a{}' }], /hash tags/],
  [['redis://localhost', 'app:'], /is an object/],
])('%j is refused at once', (args, message) => {
  expect(() => redisStore(...args)).toThrow(message);
});
