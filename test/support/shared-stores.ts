import { sample } from './matrix.js';
import { startPostgres } from './postgres.js';
import { startCluster } from './redis-topologies.js';
import { startRedis } from './redis.js';

let postgres, cluster;
let prefixes = 0;

async function newClusterPrefix(scheme) {
  cluster ??= startCluster({ count: 1 }).then((started) => started.addReplicas().then(() => started));
  return { url: `${scheme}://127.0.0.1:${(await cluster).nodes[0].port}/${prefixes++}:`, stop() {} };
}

async function newDatabase(scheme) {
  const server = await (postgres ??= startPostgres());
  return { url: server.urlOf(await server.newDatabase()).replace('postgres:', `${scheme}:`), stop() {} };
}

/** The stores that serve many processes. Each gives the URL of an empty one, for `openStore`, and a way to `stop` it. */
export const sharedStores = {
  Redis: () => startRedis(),
  'connect-redis 9': () =>
    startRedis().then(({ url, stop }) => ({ url: url.replace('redis:', 'connect-redis9:'), stop })),
  'a node-redis cluster with replicas': () => newClusterPrefix('replicated-cluster'),
  'one endpoint': () => newClusterPrefix('one-endpoint'),
  Postgres: () => newDatabase('postgres'),
  'connect-pg-simple': () => newDatabase('connect-pg-simple'),
};

export const sampledStores = sample(Object.keys(sharedStores), 0, 4);

/** For `afterAll`. A Postgres or a Cluster takes seconds to make, so the tests of a file have one between them. */
export async function stopSharedStores() {
  await (await postgres)?.stop();
  await (await cluster)?.stop();
  postgres = cluster = undefined;
}
