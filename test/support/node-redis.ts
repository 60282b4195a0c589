import { createClient, createCluster } from 'redis';

const quiet = (client) => client.on('error', () => {});

export const connectNodeRedis = (url: string, options = {}) => quiet(createClient({ url, ...options })).connect();

/** `nodes` is as `startCluster` gives it. */
export const connectNodeRedisCluster = (nodes, options = {}) =>
  quiet(createCluster({ rootNodes: nodes.map((socket) => ({ socket })), ...options })).connect();
