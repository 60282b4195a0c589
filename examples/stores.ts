import session, { type Store as SessionStore } from 'express-session';
import { postgresStore, redisStore, type Store } from 'jwig';

interface Stores {
  name: string;
  /** Without these, jwig and express-session keep everything in memory. */
  threads?: Store;
  permits?: Store;
  sessions?: SessionStore;
  close?(): unknown;
}

/** jwig reports a connection that fails, on the one that it has opened, so those of the sessions keep quiet. */
export async function chooseStores({ REDIS_URL, DATABASE_URL }: NodeJS.ProcessEnv): Promise<Stores> {
  if (REDIS_URL) {
    const [threads, permits] = [redisStore(REDIS_URL), redisStore(REDIS_URL, { prefix: 'permits:' })];
    const [{ Redis }, { RedisStore }] = await Promise.all([import('ioredis'), import('connect-redis')]);
    const client = new Redis(REDIS_URL, { lazyConnect: true }).on('error', () => {});
    return { name: 'Redis', threads, permits, sessions: new RedisStore({ client }), close: () => client.disconnect() };
  }
  if (DATABASE_URL) {
    const [threads, permits] = [postgresStore(DATABASE_URL), postgresStore(DATABASE_URL, { schema: 'jwig_permits' })];
    const PgStore = (await import('connect-pg-simple')).default(session);
    const sessions = new PgStore({
      conString: DATABASE_URL,
      schemaName: 'jwig',
      createTableIfMissing: true,
      errorLog() {},
    });
    return { name: 'Postgres', threads, permits, sessions, close: () => sessions.close() };
  }
  return { name: 'memory' };
}
