import { promisify } from 'node:util';
import { StoreException } from '../../lib/exceptions.js';
import type { Store } from '../../lib/store.js';
import { digest } from '../../lib/tokens.js';
import { deferredStore } from '../deferred.js';
import { loggedStore } from '../local/logged-store.js';
import { postgresFailure } from '../postgres/failures.js';
import { asking, type Ask, type Row, type Statement } from '../postgres/pool.js';
import { CannotCreate, DEFAULT_SCHEMA, LONGEST_NAME_BYTES, setUp } from '../postgres/schema.js';
import { storeIn } from '../postgres/store.js';
import { moveLog } from './move.js';
import { SessionMedium } from './session-medium.js';
import type { ExpressSessionStore } from './shelf.js';

/** Its pool is private, but `query` hands any statement to it, and gives the first row. */
interface PgSessionStore extends ExpressSessionStore {
  quotedTable(): string;
  query(statement: Statement, values: unknown[], done: (error: Error | null, row: Row | undefined) => void): void;
}

export function isConnectPgSimple(store: ExpressSessionStore): store is PgSessionStore {
  return ['quotedTable', 'query', 'pruneSessions'].every((name) => typeof Reflect.get(store, name) === 'function');
}

/** The Postgres store on the same connections. Where its tables cannot be made, the log that one process can keep. */
export function postgresBehind(sessions: PgSessionStore): Store {
  const ask = asking(promisify(sessions.query.bind(sessions)));

  async function open(closing: AbortSignal): Promise<Store> {
    let schema;
    try {
      schema = await schemaBeside(ask, sessions.quotedTable());
      await setUp(ask, schema);
    } catch (error) {
      if (!(error instanceof CannotCreate)) throw postgresFailure(error);
      process.emitWarning(`${error.message} Until then, sessionStore() serves one process.`, { code: 'JWIG_STORE' });
      return loggedStore(new SessionMedium(sessions));
    }
    const store = storeIn({ ask }, schema);
    await moveLog(sessions, store, closing);
    return store;
  }

  return deferredStore('The session store', open);
}

/** Apps that share a database and have session tables of their own must not share their threads. */
async function schemaBeside(ask: Ask, quotedTable: string): Promise<string> {
  const found = await ask(
    `SELECT json_build_array(nspname, relname)::text AS reply
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE pg_class.oid = to_regclass($1)`,
    [quotedTable],
  );
  if (!found) {
    throw new StoreException(
      `connect-pg-simple's table ${quotedTable} does not exist. Create it, or set createTableIfMissing.`,
    );
  }
  const [schema, table] = JSON.parse(found) as [string, string];
  if (schema === 'public' && table === 'session') return DEFAULT_SCHEMA;
  const name = schema === 'public' ? `jwig_${table}` : `jwig_${schema}__${table}`;
  return Buffer.byteLength(name) > LONGEST_NAME_BYTES ? `jwig_${digest(name)}` : name;
}
