import { RedisStore } from 'connect-redis';
import { createSentinel } from 'redis';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { redisStore } from '../../stores/redis.js';
import { sessionStore } from '../../stores/session.js';
import { connectNodeRedisCluster } from '../support/node-redis.js';
import { startCluster, startSentinel } from '../support/redis-topologies.js';
import { blob, change, describeContract, patiently, recordChange, recordText } from './helpers.js';

let sentinel, cluster;
beforeAll(async () => void ([sentinel, cluster] = await Promise.all([startSentinel(), startCluster()])));
afterAll(() => Promise.all([sentinel?.stop(), cluster?.stop()]));

function connect(topology, options = {}) {
  const client = topology.connect(options);
  onTestFinished(() => client.disconnect());
  return client;
}

async function nodeRedisCluster(options = {}) {
  const client = await connectNodeRedisCluster(cluster.nodes, options);
  onTestFinished(() => client.destroy());
  return client;
}

describe('Sentinel', () => {
  let stores = 0;
  describeContract('Sentinel', () => redisStore(connect(sentinel, { keyPrefix: `${stores++}:` })));

  test("node-redis's client serves, but not with replicas", async () => {
    const { name, sentinels } = sentinel.options;
    const client = await createSentinel({ name, sentinelRootNodes: sentinels }).connect();
    onTestFinished(() => client.destroy());
    const store = redisStore(client, { prefix: 'node-redis:' });
    await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
    expect(await recordText(store)).toBe('shared');
    expect(() => redisStore(client, { replicas: 1 })).toThrow(/Use createClient/);
  });

  test('a thread and its records carry on after a failover', async () => {
    const store = redisStore(connect(sentinel));
    await store.commitThread('k', change(undefined, 'r1', { append: ['before'] }));
    await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
    await sentinel.failover();
    const commit = () => store.commitThread('k', change('r1', 'r2', { append: ['after'] }));
    expect(await vi.waitFor(commit, patiently)).toBe(true);
    expect((await store.readThread('k')).entries).toEqual(['before', 'after']);
    expect(await recordText(store)).toBe('shared');
  });

  test('a client for a replica is refused', () => {
    expect(() => redisStore(connect(sentinel, { role: 'slave', lazyConnect: true }))).toThrow(/master/);
  });
});

describe('Cluster', () => {
  beforeEach(() => cluster.onEach('FLUSHALL'));
  describeContract('Cluster', () => redisStore(connect(cluster)));
  describeContract('Cluster with keyPrefix', () => redisStore(connect(cluster, { keyPrefix: 'app:' })));
  describeContract('Cluster on node-redis', async () => redisStore(await nodeRedisCluster({ keyPrefix: 'app:' })));

  /** What the masters count while `work` runs. Asking is one read for each. */
  async function counted(work) {
    await cluster.onEach('CONFIG', 'RESETSTAT');
    await work();
    const infos = await cluster.onEach('INFO', 'all');
    const sum = (pattern) => infos.reduce((total, info) => total + Number(pattern.exec(info)?.[1] ?? 0), 0);
    return { scripts: sum(/cmdstat_evalsha:calls=(\d+)/), reads: sum(/total_reads_processed:(\d+)/) - infos.length };
  }

  describe.each([
    ['ioredis', () => connect(cluster)],
    ['node-redis', nodeRedisCluster],
  ])('on %s', (_, client) => {
    test("a turn's calls are one command for each slot, and one write to each master", async () => {
      const { store, keys } = await withThreads(30, redisStore(await client()));
      const readThrice = () => Promise.all([...keys, ...keys, ...keys].map((key) => store.readPage(key)));
      const { scripts, reads } = await counted(readThrice);
      expect(scripts).toBe((await cluster.onEach('KEYS', '*due')).flat().length);
      expect(reads).toBeLessThanOrEqual(6);
    });

    test('looking for due threads is one command for each master, and misses none when slots move', async () => {
      const { store, keys } = await withThreads(30, redisStore(await client()));
      const look = async () =>
        expect((await store.dueThreads(99, 0)).map(({ key }) => key).sort()).toEqual(keys.sort());
      expect((await counted(look)).scripts).toBe(3);
      const migration = await cluster.beginMigration(2);
      await look();
      await migration.finish();
      await look();
      expect(await store.blobBytes()).toBe(30);
    });
  });

  test('a look made before the client knows the masters does not make later ones dear', async () => {
    const store = redisStore(connect(cluster));
    await store.dueThreads(9, 0);
    expect((await counted(() => store.dueThreads(9, 0))).scripts).toBe(3);
  });

  async function withThreads(count, store = redisStore(connect(cluster))) {
    const keys = Array.from({ length: count }, (_, number) => `k${number}`);
    const rest = { dueInMs: 0, append: ['a'], ...blob('a', 'x') };
    await Promise.all(keys.map((key) => store.commitThread(key, change(undefined, 'r1', rest))));
    await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
    return { store, keys };
  }

  test('threads spread over the masters, through connect-redis too', async () => {
    await withThreads(100, sessionStore(new RedisStore({ client: connect(cluster) })));
    for (const keys of await cluster.onEach('DBSIZE')) expect(keys).toBeGreaterThan(40);
  });

  test.each([0, 1, 3, 4])('with %i keys of a slot migrated, nothing is absent or half done', async (moved) => {
    const { store, keys } = await withThreads(3);
    const migration = await cluster.beginMigration(moved);
    await cluster.onEach('SCRIPT', 'FLUSH');
    for (const key of keys) {
      expect((await store.readThread(key)).entries).toEqual(['a']);
      expect(String(await store.readBlob(key, 'a'))).toBe('x');
    }
    expect(await recordText(store)).toBe('shared');

    const changes = [
      () => store.commitThread('k0', change('r1', 'r2', { append: ['b'], blobs: new Map([['a', null]]) })),
      () => store.commitThread('k1', change('r1', 'r2', { append: ['b'] })),
      () => store.removeThread('k2', 'r1'),
      () => store.commitRecords('s', recordChange('r1', 'r2', null)),
    ];
    const during = Promise.allSettled(changes.map((send) => send()));
    // A look starts at a random bucket, and one of these may share its slot with a commit.
    await Promise.all(Array.from({ length: 100 }, () => store.dueThreads(9, 0)));
    expect(await migration.finish()).toBe(4);
    for (const { value, reason } of await during) expect([true, 'StoreException']).toContain(value ?? reason?.name);
    for (const send of changes) expect(await send()).toBe(true);
    for (const key of ['k0', 'k1']) expect((await store.readThread(key)).entries).toEqual(['a', 'b']);
    expect([await store.blobBytes(), await recordText(store)]).toEqual([1, undefined]);
    expect(await store.dueThreads(9, 120_000)).toHaveLength(2);
  });

  test("a frozen master does not hold up the others' threads", async () => {
    const { store, keys } = await withThreads(30);
    cluster.servers[0].freeze();
    onTestFinished(() => cluster.servers[0].thaw());
    const [due, reads] = await Promise.all([
      store.dueThreads(99, 0),
      Promise.allSettled(keys.map((key) => store.readPage(key))),
    ]);
    const served = keys.filter((_, index) => reads[index].value);
    expect(new Set(reads.map(({ value, reason }) => value?.revision ?? reason.name))).toEqual(
      new Set(['r1', 'StoreException']),
    );
    expect(due.map(({ key }) => key).sort()).toEqual(served.sort());
  });
});
