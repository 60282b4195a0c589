import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { redisStore } from 'jwig';
import { until } from '../support/redis-topologies.js';
import { startRedis } from '../support/redis.js';
import { now } from './clock.js';
import { threadsThatDiffer } from './stored.js';

const [host, name] = ['127.0.0.1', 'jwig'];

async function startServer(options) {
  const server = await startRedis(options);
  const admin = new Redis(server.port, host, { protocol: 2, retryStrategy: () => 50 }).on('error', () => {});
  return Object.assign(server, { admin });
}

/** A durable master, its replica and a Sentinel. The two swap places at each failover, so there can be any number. */
export async function startReplicatedRedis() {
  const config = ['repl-diskless-sync-delay 0'];
  let master = await startServer({ durable: true, config });
  let replica = await startServer({ durable: true, config: [...config, `replicaof ${host} ${master.port}`] });
  await replicaInSync();
  // Sentinel fails over only when told to. On a loaded machine it would else lose commits that nobody has counted.
  const sentinel = await startServer({
    sentinel: true,
    config: [`sentinel monitor ${name} ${host} ${master.port} 1`, `sentinel down-after-milliseconds ${name} 3600000`],
  });

  /** Until it has rewritten its append-only file, a replica that was just filled would not survive a restart. */
  function replicaInSync() {
    const signs = ['master_link_status:up', 'aof_rewrite_in_progress:0', 'aof_rewrite_scheduled:0'];
    return until('the replica is in sync', async () => {
      // The link is up as much as a second before the master begins to pass writes on, so one is sent to see.
      await master.admin.incr('replicated');
      const isFed = (await master.admin.wait(1, 200)) === 1;
      const info = await replica.admin.info();
      return isFed && signs.every((sign) => info.includes(sign));
    });
  }

  /** The master goes on acknowledging commits, and the replica gets no more of them. */
  async function holdBackReplica() {
    await master.admin.acl('SETUSER', 'default', '-psync', '-sync');
    await master.admin.client('KILL', 'TYPE', 'replica');
  }

  /** Kills the master and has Sentinel promote the replica. The old master comes back as the new replica. */
  async function promoteReplica() {
    await master.kill();
    await until('Sentinel begins a failover', () => sentinel.admin.call('SENTINEL', 'FAILOVER', name));
    await until('the replica is master', async () => {
      const [, port] = await sentinel.admin.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', name);
      return Number(port) === replica.port;
    });
    [master, replica] = [replica, master];
    await replica.start(['--replicaof', host, String(master.port)]);
  }

  const storeAt = (server) => redisStore(server.url);

  return {
    ports: [master.port, replica.port],
    settingsVia: ({ natMap }) => ({ name, sentinels: [{ host, port: sentinel.port }], natMap }),
    openStore: () => storeAt(master),
    readyFor: (fault) => fault === 'failover' && replicaInSync(),
    mustLoseAnswers: true,

    faults: ({ relays, traffic, random, losses }) => ({
      async failover() {
        await holdBackReplica();
        // The threads of these visitors never reach the replica at all.
        traffic.letIn(3);
        const struck = await traffic.answers(8 + random() * 16);

        // To the nodes the master dies here. Requests that it has not yet read are dropped with their connections, so
        // neither server changes while the two are compared.
        for (const relay of relays) relay.lose('requests');
        await master.admin.client('KILL', 'TYPE', 'normal');
        const threads = await threadsThatDiffer(
          () => storeAt(master),
          () => storeAt(replica),
        );
        await promoteReplica();
        losses.push({ threads, at: now() });
        for (const relay of relays) relay.heal();
        return struck;
      },

      async restartRedis() {
        await master.kill();
        await sleep(300);
        await master.start();
        return true;
      },
    }),

    async stop() {
      for (const { admin } of [master, replica, sentinel]) admin.disconnect();
      await Promise.all([master, replica, sentinel].map((server) => server.stop()));
    },
  };
}
