import { Cluster, Redis } from 'ioredis';
import { postgresStore, redisStore, sessionStore } from 'jwig';
import { pgSessions } from '../support/open-store.js';
import { connectNodeRedis, connectNodeRedisCluster, redisSessions } from '../support/node-redis.js';

const retryStrategy = (attempt) => Math.min(attempt * 50, 500);
const sentinel = (settings) => new Redis({ ...settings, retryStrategy }).on('error', () => {});
const cluster = ({ nodes, natMap }) => new Cluster(nodes, { natMap }).on('error', () => {});

/** A node's store for each choice of `--store`, from what its servers' `settingsVia` gave. */
export const openStore = {
  postgres: postgresStore,
  pgbouncer: postgresStore,
  'connect-pg-simple': async (conString) => sessionStore(await pgSessions({ conString })),
  redis: (settings) => redisStore(sentinel(settings)),
  'redis-replicas': (settings) => redisStore(sentinel(settings), { replicas: 1 }),
  'redis-cluster': (settings) => redisStore(cluster(settings)),
  'redis-cluster-replicas': (settings) => redisStore(cluster(settings), { replicas: 1 }),
  'redis-one-endpoint': ({ nodes: [{ host, port }] }) => redisStore(`redis://${host}:${port}`),
  'node-redis': async (url) => redisStore(await connectNodeRedis(url)),
  'node-redis-cluster': async ({ nodes, natMap }) =>
    redisStore(await connectNodeRedisCluster(nodes, { nodeAddressMap: natMap })),
  'connect-redis9': async (url) => sessionStore(await redisSessions(url)),
};
