import { redisStore } from 'jwig';
import { startServer, until, untilReplicated } from '../support/redis-topologies.js';
import { now } from './clock.js';
import { holdBackReplica, restart, whileUnconfirmed } from './crashing-redis.js';
import { threadsThatDiffer } from './stored.js';

const [host, name] = ['127.0.0.1', 'jwig'];

/**
 * A durable master, its replica and a Sentinel. The two swap places at each failover, so there can be any number.
 * If the nodes wait for `replicas`, a failover still loses commits, but excuses nothing.
 */
export async function startReplicatedRedis({ replicas = 0 }) {
  const config = ['repl-diskless-sync-delay 0'];
  let master = await startServer({ durable: true, config });
  let replica = await startServer({ durable: true, config: [...config, `replicaof ${host} ${master.port}`] });
  await untilReplicated(master, replica);
  // Sentinel fails over only when told to. On a loaded machine it would else lose commits that nobody has counted.
  const sentinel = await startServer({
    sentinel: true,
    config: [`sentinel monitor ${name} ${host} ${master.port} 1`, `sentinel down-after-milliseconds ${name} 3600000`],
  });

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
    readyFor: (fault) => fault === 'failover' && untilReplicated(master, replica),
    mustLoseAnswers: replicas === 0,

    faults: ({ relays, traffic, random, losses }) => ({
      async failover() {
        await holdBackReplica(master);
        // The threads of these visitors never reach the replica at all.
        traffic.letIn(3);
        const wasAnswered = await (replicas > 0 ? whileUnconfirmed() : traffic.answers(8 + random() * 16));

        // To the nodes the master dies here. Requests that it has not yet read are dropped with their connections, so
        // neither server changes while the two are compared.
        for (const relay of relays) relay.lose('requests');
        await master.admin.client('KILL', 'TYPE', 'normal');
        const threads = await threadsThatDiffer(
          () => storeAt(master),
          () => storeAt(replica),
        );
        await promoteReplica();
        if (replicas === 0) losses.push({ threads, at: now() });
        for (const relay of relays) relay.heal();
        return replicas > 0 ? threads.length > 0 : wasAnswered;
      },

      restartRedis: () => restart(master),
    }),

    async stop() {
      await Promise.all([master, replica, sentinel].map((server) => server.stop()));
    },
  };
}
