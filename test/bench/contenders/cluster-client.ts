const { MASTERS, CLIENT } = process.env;
const masters = JSON.parse(MASTERS);

export const cluster =
  CLIENT === 'node-redis'
    ? await (await import('../../support/node-redis.js')).connectNodeRedisCluster(masters)
    : new (await import('ioredis')).Cluster(masters);
