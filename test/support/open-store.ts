import { fileStore, postgresStore, redisStore, sessionStore } from 'jwig';

export async function pgSessions(options) {
  const [{ default: connect }, { default: session }] = await Promise.all([
    import('connect-pg-simple'),
    import('express-session'),
  ]);
  return new (connect(session))({ createTableIfMissing: true, errorLog() {}, ...options });
}

const byScheme = {
  redis: redisStore,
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
