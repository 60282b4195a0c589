import { Redis } from 'ioredis';
import { postgresStore, redisStore, sessionStore } from 'jwig';
import { pgSessions } from '../support/open-store.js';

const retryStrategy = (attempt) => Math.min(attempt * 50, 500);

/** A node's store for each choice of `--store`, from what its servers' `settingsVia` gave. */
export const openStore = {
  redis: (settings) => redisStore(new Redis({ ...settings, retryStrategy }).on('error', () => {})),
  postgres: postgresStore,
  pgbouncer: postgresStore,
  'connect-pg-simple': async (conString) => sessionStore(await pgSessions({ conString })),
};
