import type { Store } from '../../lib/store.js';
import { digest } from '../../lib/tokens.js';
import { deferredStore } from '../deferred.js';
import { loggedStore } from '../local/logged-store.js';
import { postgresFailure } from '../postgres/failures.js';
import { asking, type Ask, type Row, type Statement } from '../postgres/pool.js';
import { CannotCreate, DEFAULT_SCHEMA, LONGEST_NAME_BYTES, Tables } from '../postgres/schema.js';
import { storeIn } from '../postgres/store.js';
import { moveLog } from './move.js';
import { SessionMedium } from './session-medium.js';
import type { ExpressSessionStore } from './shelf.js';

/** Its pool is private, but `query` hands any statement to it, and gives the first row. */
interface PgSessionStore extends ExpressSessionStore {
  quotedTable(): string;
  query(
    statement: Statement | string,
    values: unknown[],
    done: (error: Error | null, row?: Row) => void,
    noTableCreation: true,
  ): void;
}

interface Table {
  schema: string;
  name: string;
  exists: boolean;
}

export function isConnectPgSimple(store: ExpressSessionStore): store is PgSessionStore {
  return ['quotedTable', 'query', 'pruneSessions'].every((name) => typeof Reflect.get(store, name) === 'function');
}

/** The Postgres store on the same connections. Where its tables cannot be made, the log that one process can keep. */
export function postgresBehind(sessions: PgSessionStore): Store {
  async function open(closing: AbortSignal): Promise<Store> {
    const { ask, table } = await connect(sessions).catch((error) => Promise.reject(postgresFailure(error)));
    const tables = new Tables(ask, schemaBeside(table));
    try {
      await tables.setUp();
    } catch (error) {
      if (!(error instanceof CannotCreate)) throw postgresFailure(error);
      process.emitWarning(`${error.message} Until then, sessionStore() serves one process.`, { code: 'JWIG_STORE' });
      return loggedStore(new SessionMedium(sessions));
    }
    const store = storeIn({ ask }, tables);
    if (table.exists) await moveLog(sessions, store, closing);
    return store;
  }

  return deferredStore('The session store', open);
}

/** A pool of pg takes time limits and binary arrays. pg-promise, or an app's wrapper, may take only plain statements. */
async function connect(sessions: PgSessionStore): Promise<{ ask: Ask; table: Table }> {
  // Nodes that start together must not have it make its own table: the one that lost that race would fail for good.
  const firstRow = (statement: Statement | string, values: unknown[]) =>
    new Promise<Row | undefined>((resolve, reject) => {
      sessions.query(statement, values, (error, row) => (error ? reject(error) : resolve(row)), true);
    });
  const askPlainly: Ask = async (text, values = []) => {
    const sent = values.map((value) => (typeof value === 'string' ? value : value.map((each) => Buffer.from(each))));
    return (await firstRow(text, sent))?.reply ?? '';
  };
  const using = async (ask: Ask) => ({ ask, table: await findTable(ask, sessions.quotedTable()) });
  return using(asking(firstRow)).catch(() => using(askPlainly));
}

/** Where connect-pg-simple's table is, or will be once it has made it. */
async function findTable(ask: Ask, quotedTable: string): Promise<Table> {
  const found = await ask(
    `SELECT coalesce(
      (SELECT json_build_object('schema', nspname, 'name', relname, 'exists', true)
        FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE pg_class.oid = to_regclass($1)),
      json_build_object('schema', parts[cardinality(parts) - 1], 'name', parts[cardinality(parts)], 'exists', false)
    )::text AS reply FROM array_prepend(current_schema()::text, parse_ident($1)) parts`,
    [quotedTable],
  );
  return JSON.parse(found) as Table;
}

/** Apps that share a database and have session tables of their own must not share their threads. */
function schemaBeside({ schema, name }: Table): string {
  if (schema === 'public' && name === 'session') return DEFAULT_SCHEMA;
  const ours = schema === 'public' ? `jwig_${name}` : `jwig_${schema}__${name}`;
  return Buffer.byteLength(ours) > LONGEST_NAME_BYTES ? `jwig_${digest(ours)}` : ours;
}
