import { fileStore, postgresStore, redisStore, sessionStore } from 'jwig';
import { connectNodeRedisCluster, redisSessions } from './node-redis.js';

export async function pgSessions(options) {
  const [{ default: connect }, { default: session }] = await Promise.all([
    import('connect-pg-simple'),
    import('express-session'),
  ]);
  return new (connect(session))({ createTableIfMissing: true, errorLog() {}, ...options });
}

const byScheme = {
  redis: redisStore,
  'connect-redis9': async (url) => sessionStore(await redisSessions(url.replace(/^[^:]*/, 'redis'))),
  'one-endpoint': (url) => redisStore(`redis://${new URL(url).host}`, { prefix: new URL(url).pathname }),
  async 'replicated-cluster'(url) {
    const { hostname: host, port, pathname: prefix } = new URL(url);
    const client = await connectNodeRedisCluster([{ host, port: Number(port) }]);
    const store = redisStore(client, { prefix, replicas: 1 });
    return { ...store, close: () => store.close().then(() => client.destroy()) };
  },
  postgres: postgresStore,
  async 'connect-pg-simple'(url) {
    const conObject = { connectionString: url.replace(/^[^:]*/, 'postgres'), allowExitOnIdle: true };
    return sessionStore(await pgSessions({ conObject }));
  },
};

/** The store that a URL of shared-stores.ts names, or the file store in a folder. */
export async function openStore(location: string) {
  return (byScheme[location.split(':')[0]] ?? fileStore)(location);
}
