import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, Redis } from 'ioredis';
import { freePort } from './ports.js';
import { startRedis } from './redis.js';

const host = '127.0.0.1';

export async function until(what: string, holds: () => Promise<unknown>) {
  for (const deadline = Date.now() + 40_000; !(await holds().catch(() => false)); await sleep(50)) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting until ${what}.`);
  }
}

/** Until it has rewritten its append-only file, a replica that was just filled would not survive a restart. */
export function untilReplicated(master, replica) {
  const signs = ['master_link_status:up', 'aof_rewrite_in_progress:0', 'aof_rewrite_scheduled:0'];
  return until('the replica is in sync', async () => {
    // The link is up as much as a second before the master begins to pass writes on, so one that needs no key is sent.
    await master.admin.call('FUNCTION', 'FLUSH');
    const isFed = (await master.admin.wait(1, 200)) === 1;
    const info = await replica.admin.info();
    return isFed && signs.every((sign) => info.includes(sign));
  });
}

function quiet(client) {
  return client.on('error', () => {});
}

/** A server with a client of its own, `admin`. */
export async function startServer(options) {
  const server = await startRedis(options);
  const admin = quiet(new Redis(server.port, host, { protocol: 2, retryStrategy: () => 50 }));
  const { stop } = server;
  return Object.assign(server, { admin, stop: () => (admin.disconnect(), stop()) });
}

/** A master, a replica and a sentinel. `options` is what `new Redis()` needs, and can go to another process as JSON. */
export async function startSentinel() {
  const name = 'jwig';
  const master = await startServer({ config: ['repl-diskless-sync-delay 0'] });
  const replica = await startServer({ config: [`replicaof ${host} ${master.port}`] });
  await until('the replica is in sync', async () => /master_link_status:up/.test(await replica.admin.info()));
  const sentinel = await startServer({
    sentinel: true,
    config: [
      `sentinel monitor ${name} ${host} ${master.port} 1`,
      `sentinel down-after-milliseconds ${name} 1500`,
      `sentinel failover-timeout ${name} 3000`,
    ],
  });
  const options = { name, sentinels: [{ host, port: sentinel.port }] };
  const clients = [];

  return {
    options,
    /** A client that `stop()` disconnects. */
    connect(more = {}) {
      clients.push(quiet(new Redis({ ...options, ...more })));
      return clients.at(-1);
    },
    /** Lets the replica catch up, kills the master, and resolves when the replica has its place. It works once. */
    async failover() {
      await until('the sentinel knows the replica', async () =>
        (await sentinel.admin.call('SENTINEL', 'REPLICAS', name)).flat().includes('ok'),
      );
      const offset = async ({ admin }) => Number(/master_repl_offset:(\d+)/.exec(await admin.info('replication'))[1]);
      const written = await offset(master);
      await until('the replica has caught up', async () => (await offset(replica)) >= written);
      await master.stop();
      await until('the replica is master', async () => {
        const [, port] = await sentinel.admin.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', name);
        return Number(port) === replica.port;
      });
    },
    async stop() {
      for (const client of clients) client.disconnect();
      await Promise.all([master, replica, sentinel].map((node) => node.stop()));
    },
  };
}

/** Masters with no replicas. `nodes` is what `new Cluster()` needs, and can go to another process as JSON. */
export async function startCluster({ count = 3, durable = false } = {}) {
  const config = async () => ['cluster-enabled yes', `cluster-port ${await freePort()}`, 'repl-diskless-sync-delay 0'];
  const masters = await Promise.all(Array.from({ length: count }, () => startServer({ config, durable })));
  const bounds = Array.from({ length: count + 1 }, (_, index) => Math.floor((16384 * index) / count));
  for (const [index, master] of masters.entries()) {
    master.id = await master.admin.cluster('MYID');
    await master.admin.cluster('SET-CONFIG-EPOCH', index + 1);
    await master.admin.cluster('ADDSLOTSRANGE', bounds[index], bounds[index + 1] - 1);
    const [, busPort] = await master.admin.config('GET', 'cluster-port');
    for (const other of masters.slice(0, index)) await other.admin.cluster('MEET', host, master.port, busPort);
  }
  for (const { admin } of masters) {
    await until('the cluster is up', async () => /cluster_state:ok/.test(await admin.cluster('INFO')));
  }
  const nodes = masters.map(({ port }) => ({ host, port }));
  const clients = [];

  const replicas = [];

  /** Gives each master one, and resolves to their servers. */
  async function addReplicas() {
    async function addTo(master) {
      const replica = await startServer({ config, durable });
      replicas.push(replica);
      const [, busPort] = await master.admin.config('GET', 'cluster-port');
      await replica.admin.cluster('MEET', host, master.port, busPort);
      await until('the replica knows its master', () => replica.admin.cluster('REPLICATE', master.id));
      await untilReplicated(master, replica);
      return replica;
    }
    return Promise.all(masters.map(addTo));
  }

  async function slotsInUse() {
    const moves = [];
    for (const [index, from] of masters.entries()) {
      const keys = await from.admin.keys('*');
      const slots = new Set(await Promise.all(keys.map((key) => from.admin.cluster('KEYSLOT', key))));
      for (const slot of slots) moves.push({ slot, from, to: masters[(index + 1) % masters.length] });
    }
    return moves;
  }

  async function moveKeys({ slot, from, to }, count: number) {
    const keys = await from.admin.cluster('GETKEYSINSLOT', slot, count);
    if (keys.length > 0) await from.admin.call('MIGRATE', host, to.port, '', 0, 10_000, 'KEYS', ...keys);
    return keys.length;
  }

  /** Starts to move each slot that holds a key to the next master, and stops after `keysPerSlot` keys of each. */
  async function beginMigration(keysPerSlot = 1) {
    const moves = await slotsInUse();
    for (const move of moves) {
      await move.to.admin.cluster('SETSLOT', move.slot, 'IMPORTING', move.from.id);
      await move.from.admin.cluster('SETSLOT', move.slot, 'MIGRATING', move.to.id);
      await moveKeys(move, keysPerSlot);
    }
    async function finish() {
      for (const move of moves) {
        while ((await moveKeys(move, 100)) > 0);
        for (const { admin } of new Set([move.to, move.from, ...masters])) {
          await admin.cluster('SETSLOT', move.slot, 'NODE', move.to.id);
        }
      }
      return moves.length;
    }
    return { finish };
  }

  return {
    nodes,
    servers: masters,
    /** A client that `stop()` disconnects. */
    connect(options = {}) {
      clients.push(quiet(new Cluster(nodes, options)));
      return clients.at(-1);
    },
    addReplicas,
    beginMigration,
    /** Moves each slot that holds a key to the next master, and gives the number of slots. */
    migrate: async () => (await beginMigration()).finish(),
    /** Runs a command on every master, and gives the replies. */
    onEach: (...command) => Promise.all(masters.map(({ admin }) => admin.call(...command))),
    async stop() {
      for (const client of clients) client.disconnect();
      await Promise.all([...masters, ...replicas].map((node) => node.stop()));
    },
  };
}
