import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { redisStore } from '../../stores/redis.js';
import { connectNodeRedis, connectNodeRedisCluster } from '../support/node-redis.js';
import { startCluster, startServer, untilReplicated } from '../support/redis-topologies.js';
import { blob, change, closedAfterTest, describeContract, patiently } from './helpers.js';
import { recordChange, recordText, scratchDir } from './helpers.js';

const host = '127.0.0.1';
const quiet = (client) => client.on('error', () => {});

async function listening(server) {
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** A name for a server. Moving it leaves the connections that are open where they are. */
async function startEndpoint(server) {
  const endpoint = { server };
  const port = await listening(
    createServer((near) => {
      const far = connect(endpoint.server.port, host).on('close', () => near.destroy());
      quiet(near).on('close', () => far.destroy());
      near.pipe(quiet(far)).pipe(near);
    }),
  );
  return Object.assign(endpoint, { url: `redis://${host}:${port}` });
}

function kept(client) {
  onTestFinished(() => (client.destroy ? client.destroy() : client.disconnect()));
  return client;
}

const targets = {
  'a URL': (url) => url,
  ioredis: (url) => kept(quiet(new Redis(url))),
  'node-redis': async (url) => kept(await connectNodeRedis(url)),
};
const storeOn = async (kind, url, options = {}) => closedAfterTest(redisStore(await targets[kind](url), options));

let master, replica, cluster;
beforeAll(async () => {
  [master, cluster] = await Promise.all([
    startServer({ config: ['repl-diskless-sync-delay 0'] }),
    startCluster({ count: 1 }),
  ]);
  replica = await startServer({ config: [`replicaof ${host} ${master.port}`] });
  await Promise.all([untilReplicated(master, replica), cluster.addReplicas()]);
});
beforeEach(() => Promise.all([master.admin.flushall(), cluster.onEach('FLUSHALL')]));
afterAll(() => Promise.all([master.stop(), replica.stop(), cluster.stop()]));

test.each(Object.keys(targets))('%s leaves a master that has become a replica, though it only reads', async (kind) => {
  const old = await startServer();
  onTestFinished(() => old.stop());
  const endpoint = await startEndpoint(old);
  const store = await storeOn(kind, endpoint.url);
  await store.readPage('k');
  await (await storeOn(kind, master.url)).commitThread('k', change(undefined, 'r1'));
  endpoint.server = master;
  // It follows a master that is not there, so it never has the thread.
  await old.admin.replicaof(host, old.port);
  await vi.waitFor(async () => expect(await store.readPage('k')).toBeDefined(), patiently);
  expect(await store.commitThread('k', change('r1', 'r2'))).toBe(true);
});

test('a rediss:// URL names its host in TLS, and an address is no name', async () => {
  const file = join(scratchDir(), 'self-signed.pem');
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout -';
  const pem = execFileSync('openssl', [...request.split(' '), '-out', file], { stdio: 'pipe' });
  const names = new Set();
  const SNICallback = (name, done) => (names.add(name), done(null));
  const port = await listening(createTlsServer({ key: pem, cert: readFileSync(file), SNICallback }));
  const reads = ['localhost', host].map((name) =>
    closedAfterTest(redisStore(`rediss://${name}:${port}`)).readPage('k'),
  );
  for (const { reason } of await Promise.allSettled(reads)) expect(reason.message).toMatch(/SELF_SIGNED/);
  expect([...names]).toEqual(['localhost']);
});

describe('one endpoint that enforces slots', () => {
  describeContract('one endpoint', () => redisStore(cluster.servers[0].url));

  test.each(Object.keys(targets))('serves %s from its first calls, and a look is one command', async (kind) => {
    const store = await storeOn(kind, cluster.servers[0].url);
    const commits = ['a', 'b', 'c'].map((key) => store.commitThread(key, change(undefined, 'r1', { dueInMs: 0 })));
    expect(await Promise.all([...commits, store.blobBytes()])).toEqual([true, true, true, 0]);
    await cluster.onEach('CONFIG', 'RESETSTAT');
    expect(await store.dueThreads(9, 0)).toHaveLength(3);
    expect(String(await cluster.onEach('INFO', 'commandstats'))).toContain('cmdstat_evalsha:calls=1,');
  });

  test('misses no thread behind a proxy whose shards know nothing of slots', async () => {
    const shards = [0, 1].map((db) => kept(new Redis(master.url, { db })));
    const proxy = kept(new Redis(master.url));
    await proxy.ping();
    for (const command of ['eval', 'evalsha']) {
      proxy[command] = async (args) => {
        const tags = new Set(args.slice(2, 2 + args[1]).map((key) => /\{(\d+)\}/.exec(key)[1]));
        if (tags.size > 1) throw new Error("ERR CROSSSLOT Keys in request don't hash to the same slot");
        return shards[[...tags][0] % 2][command](args);
      };
    }
    const store = redisStore(proxy);
    const rest = { dueInMs: 0, ...blob('a', 'x') };
    await Promise.all(['a', 'b'].map((key) => store.commitThread(key, change(undefined, 'r1', rest))));
    expect([(await store.dueThreads(9, 0)).length, await store.blobBytes()]).toEqual([2, 2]);
  });
});

describe('the ACL in the docs', () => {
  const docs = readFileSync(new URL('../../docs/stores.md', import.meta.url), 'utf8');
  const rules = /ACL SETUSER jwig ([^`]*)/.exec(docs)[1].trim().split(/\s+/);
  const user = { username: 'jwig', password: 'password' };
  async function urlWith(...more) {
    await master.admin.acl('SETUSER', 'jwig', 'reset', ...rules, ...more);
    return master.url.replace('//', '//jwig:password@');
  }

  describeContract('that ACL, with replicas', async () => redisStore(await urlWith('+wait'), { replicas: 1 }));

  test('serves both Cluster clients, with replicas', async () => {
    const more = /`(\+cluster[^`]*)`/.exec(docs)[1].split(' ');
    for (const server of await cluster
      .connect()
      .cluster('SLOTS')
      .then(([[, , ...servers]]) => servers)) {
      await kept(new Redis(server[1], host)).acl('SETUSER', 'jwig', 'reset', ...rules, '+wait', ...more);
    }
    const clients = [
      cluster.connect({ redisOptions: user }),
      await connectNodeRedisCluster(cluster.nodes, { defaults: user }),
    ];
    for (const [index, client] of clients.map(kept).entries()) {
      const store = closedAfterTest(redisStore(client, { replicas: 1 }));
      await store.commitThread(`k${index}`, change(undefined, 'r1', { dueInMs: 0 }));
      expect(await store.dueThreads(9, 0)).toHaveLength(index + 1);
    }
  });

  const manyRecords = new Map(Array.from({ length: 501 }, (_, name) => [String(name), Buffer.of(0)]));
  const work = [
    (store) => store.commitThread('k', change(undefined, 'r1', { append: ['a'], ...blob('a', 'x') })),
    (store) => store.commitThread('k', change('r1', 'r2', { truncate: 0, blobs: new Map([['a', null]]) })),
    (store) => store.commitThread('k', change('r2', 'r3', blob('b', 'y'))),
    (store) => store.readThread('k', { epoch: 1, length: 0 }),
    (store) => store.readBlob('k', 'b'),
    (store) => Promise.all([store.blobBytes(), store.dueThreads(1, 0), store.threadKeys().next()]),
    (store) => store.removeThread('k', 'r3'),
    (store) => store.commitRecords('s', recordChange(undefined, 'r1', 'x')),
    (store) => store.commitRecords('s', recordChange('r1', 'r2', null)),
    (store) => Promise.all([recordText(store), store.recordNames('s')]),
    (store) => store.commitRecords('large', { expected: new Map(), revision: 'r', writes: manyRecords }),
    (store) => store.recordNames('large'),
  ];
  const dump = async () =>
    Promise.all((await master.admin.keys('*')).sort().map((key) => master.admin.dumpBuffer(key)));
  const optional = ['+info', '+exists', '+persist', '+hlen'];

  test('one that allows only what the first release needed still lists a large space', async () => {
    const store = await storeOn('a URL', await urlWith('-exists', '-persist', '-hlen', '-hscan'));
    await store.commitRecords('large', { expected: new Map(), revision: 'r', writes: manyRecords });
    expect(await store.recordNames('large')).toHaveLength(manyRecords.size);
  });

  test.each(rules.filter((rule) => rule.startsWith('+') && !optional.includes(rule)))(
    'without %s, the error names it, and nothing is half done',
    async (rule) => {
      await master.admin.script('FLUSH');
      const store = await storeOn('a URL', await urlWith(rule.replace('+', '-')));
      let before;
      const working = async () => {
        for (const call of work) {
          before = await dump();
          await call(store);
        }
      };
      await expect(working()).rejects.toThrow(`its ACL denies the command ${rule.slice(1).toUpperCase()} `);
      expect(await dump()).toEqual(before);
    },
  );

  test.each(['a URL', 'node-redis'])('%s names WAIT, and keys that are denied', async (kind) => {
    const url = await urlWith();
    await expect((await storeOn(kind, url, { replicas: 1 })).readPage('k')).rejects.toThrow('the command WAIT');
    await expect((await storeOn(kind, url, { prefix: 'other:' })).readPage('k')).rejects.toThrow('denies keys');
  });
});

describe('replicas', () => {
  describeContract('replicas on a node-redis cluster', async () =>
    redisStore(kept(await connectNodeRedisCluster(cluster.nodes, { keyPrefix: 'app:' })), { replicas: 1 }),
  );

  test("nothing is told of what the replica lacks, and the caller's client is not blocked", async () => {
    const clients = [await targets.ioredis(master.url), await targets['node-redis'](master.url)];
    const [writer, reader] = clients.map((client) => closedAfterTest(redisStore(client, { replicas: 1 })));
    const commits = () => [
      writer.commitThread('k', change(undefined, 'r1', { dueInMs: 0 })),
      writer.commitRecords('s', recordChange(undefined, 'r1', 'shared')),
    ];
    async function expectRefused(calls) {
      const outcomes = Promise.allSettled(calls);
      await expect.poll(() => master.admin.info('clients')).toMatch(/blocked_clients:[12]/);
      await Promise.all(clients.map((client) => client.ping()));
      expect(await master.admin.info('clients')).toMatch(/blocked_clients:[12]/);
      for (const { reason } of await outcomes) expect(reason.message).toMatch(/"replicas" is 1, but 0 confirmed/);
    }
    replica.freeze();
    onTestFinished(() => replica.thaw());
    await expectRefused(commits());
    await expectRefused([...commits(), reader.readThread('k'), reader.dueThreads(1, 0), recordText(reader)]);
    replica.thaw();
    expect(await Promise.all([...commits(), recordText(reader)])).toEqual([true, true, 'shared']);
    expect(await master.admin.keys('*}m:*')).toEqual([]);
  });

  test.each(Object.keys(targets))("%s does not take another master's replicas for its own", async (kind) => {
    const doomed = await startServer();
    onTestFinished(() => doomed.stop());
    const endpoint = await startEndpoint(doomed);
    const store = await storeOn(kind, endpoint.url, { replicas: 1 });
    await store.time();
    endpoint.server = master;
    await expect(store.commitThread('k', change(undefined, 'r1'))).rejects.toThrow(/failed over/);
  });

  test.each(['a URL', 'node-redis'])('%s does not send a WAIT that was cut off to the next master', async (kind) => {
    const doomed = await startServer();
    onTestFinished(() => doomed.stop());
    const endpoint = await startEndpoint(doomed);
    const commit = (await storeOn(kind, endpoint.url, { replicas: 1 })).commitThread('k', change(undefined, 'r1'));
    const refused = expect(commit).rejects.toThrow(/connection is closed|ECONNRESET/);
    await expect.poll(() => doomed.admin.info('clients'), { interval: 5 }).toContain('blocked_clients:1');
    endpoint.server = master;
    await doomed.kill();
    await refused;
  });

  test('a full Redis still serves reads, and refuses a commit as full', async () => {
    const store = await storeOn('a URL', master.url, { replicas: 1 });
    await store.commitThread('k', change(undefined, 'r1'));
    await master.admin.config('SET', 'maxmemory', 1);
    onTestFinished(() => master.admin.config('SET', 'maxmemory', 0));
    await expect(store.commitThread('k', change('r1', 'r2'))).rejects.toThrow(/maxmemory/);
    expect((await store.readPage('k')).revision).toBe('r1');
  });
});
