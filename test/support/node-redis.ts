// The packages are loaded on first use, since many processes import this and never need them.
const quiet = (client) => client.on('error', () => {});

export async function connectNodeRedis(url: string, options = {}) {
  const { createClient } = await import('redis');
  return quiet(createClient({ url, ...options })).connect();
}

/** `nodes` is as `startCluster` gives it. */
export async function connectNodeRedisCluster(nodes, options = {}) {
  const { createCluster } = await import('redis');
  return quiet(createCluster({ rootNodes: nodes.map((socket) => ({ socket })), ...options })).connect();
}

/** connect-redis 9, on a client that does not keep the process alive. */
export async function redisSessions(url: string, options = {}) {
  const [{ RedisStore }, client] = await Promise.all([import('connect-redis9'), connectNodeRedis(url)]);
  client.unref();
  return new RedisStore({ client, ...options });
}
