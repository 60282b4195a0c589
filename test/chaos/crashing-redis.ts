import { setTimeout as sleep } from 'node:timers/promises';
import { redisStore } from 'jwig';
import { startCluster, until, untilReplicated } from '../support/redis-topologies.js';
import { startRedis } from '../support/redis.js';

const host = '127.0.0.1';

export async function restart(server) {
  await server.kill();
  await sleep(300);
  await server.start();
  return true;
}

/** The master goes on taking commits, and its replica gets no more of them. */
export async function holdBackReplica({ admin }) {
  await admin.acl('SETUSER', 'default', '-psync', '-sync');
  await admin.client('KILL', 'TYPE', 'replica');
}

/** Long enough for a node that wrongly went on to be seen doing so, and for one that waits to give up. */
export const whileUnconfirmed = () => sleep(1500);

/** One durable server, which nodes reach by URL. */
export async function startCrashingRedis({ prefix }) {
  const server = await startRedis({ durable: true });
  return {
    ports: [server.port],
    settingsVia: ({ ports }) => `redis://${host}:${ports[0]}`,
    openStore: () => redisStore(server.url, { prefix }),
    faults: () => ({ restartRedis: () => restart(server) }),
    stop: () => server.stop(),
  };
}

/** Durable masters. With `replicas` each has one, and the two swap places at each of their failovers. */
export async function startCrashingCluster({ count = 3, replicas = 0 }) {
  const cluster = await startCluster({ count, durable: true });
  const masters = [...cluster.servers];
  const standbys = replicas > 0 ? await cluster.addReplicas() : [];
  const allInSync = () => Promise.all(masters.map((master, shard) => untilReplicated(master, standbys[shard])));

  async function failover({ traffic, random }) {
    const shard = Math.floor(random() * count);
    const [master, replica] = [masters[shard], standbys[shard]];
    await holdBackReplica(master);
    traffic.letIn(6);
    await whileUnconfirmed();
    const offsets = await Promise.all([master, replica].map(async ({ admin }) => offsetIn(await admin.info())));
    await master.kill();
    await replica.admin.cluster('FAILOVER', 'TAKEOVER');
    await master.start();
    await until('the old master follows', async () => (await master.admin.role())[0] === 'slave');
    [masters[shard], standbys[shard]] = [replica, master];
    return offsets[0] > offsets[1];
  }

  return {
    ports: [...masters, ...standbys].map(({ port }) => port),
    settingsVia: ({ ports, natMap }) => ({ nodes: ports.map((port) => ({ host, port })), natMap }),
    // A lone node does not know its own address, which a Cluster client asks it for.
    openStore: () => redisStore(count === 1 ? `redis://${host}:${masters[0].port}` : cluster.connect()),
    readyFor: () => replicas > 0 && allInSync(),
    faults: (run) => ({
      restartRedis: () => restart(masters[Math.floor(run.random() * count)]),
      ...(replicas > 0 && { failover: () => failover(run) }),
    }),
    stop: () => cluster.stop(),
  };
}

const offsetIn = (info) => Number(/master_repl_offset:(\d+)/.exec(info)[1]);
