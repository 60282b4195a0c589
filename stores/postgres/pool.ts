import { JwigException, StoreException } from '../../lib/exceptions.js';
import { within } from '../../lib/timing.js';
import { describeArgument } from '../describe-argument.js';
import { binaryArray, type Value } from './binary-array.js';

/** A `Pool` of the package pg, of version 8 or later. */
export interface PostgresPool {
  readonly totalCount: number;
  query(text: string): unknown;
}

/** What we call on a pool. */
interface Pool extends PostgresPool {
  query(statement: string | Statement, values?: unknown[]): Promise<{ rows: Row[] }>;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
  end(): Promise<void>;
}

/** It has no name, so nothing is left prepared on a connection that a pooler will give to another. */
export interface Statement {
  text: string;
  query_timeout: number;
}

/** The one column is text, for which an app sets no parser of its own. */
export interface Row {
  reply: string;
}

/** An array is a bytea[]. */
export type Parameter = string | Value[];

/** Runs one statement as a transaction of its own, and drops its connection if there is no answer in `giveUpMs`. */
export type Ask = (text: string, values?: Parameter[], giveUpMs?: number) => Promise<string>;

export interface Database {
  ask: Ask;
  close?(): Promise<void> | void;
}

export const GIVE_UP_MS = 10_000;
const CLOSE_MS = 1000;

export function asking(firstRow: (statement: Statement, values: unknown[]) => Promise<Row | undefined>): Ask {
  return async (text, values = [], giveUpMs = GIVE_UP_MS) => {
    const sent = values.map((value) => (typeof value === 'string' ? value : binaryArray(value)));
    return (await firstRow({ text, query_timeout: giveUpMs }, sent))?.reply ?? '';
  };
}

export function databaseAt(poolOrUrl: unknown): Database {
  if (typeof poolOrUrl !== 'string') return borrowing(checkPool(poolOrUrl));
  const url = checkUrl(poolOrUrl);
  let own: Promise<{ pool: Pool; ask: Ask }> | undefined;
  const open = () => (own ??= openPool(url).then((pool) => ({ pool, ask: borrowing(pool).ask })));
  return {
    ask: async (...statement) => (await open()).ask(...statement),
    close: async () => own?.then(({ pool }) => within(CLOSE_MS, pool.end())).catch(() => {}),
  };
}

function borrowing(pool: Pool): Database {
  // The pool has dropped the idle connection that failed. With no listener, it would also end the process.
  const ignore = () => {};
  pool.on('error', ignore);
  return {
    ask: asking(async (statement, values) => (await pool.query(statement, values)).rows[0]),
    close: () => void pool.off('error', ignore),
  };
}

function checkPool(value: unknown): Pool {
  const pool = value as Partial<Pool> | null | undefined;
  if (typeof pool?.totalCount === 'number' && typeof pool.query === 'function') return pool as Pool;
  const given =
    'connectionParameters' in Object(value)
      ? "a single Client, on which jwig's commits would join your transactions"
      : describeArgument(value, 'new Pool(options)');
  throw new JwigException(`postgresStore() takes a postgres:// URL or a Pool of pg, but got ${given}.`);
}

export function isPostgresUrl(text: string): boolean {
  return /^postgres(ql)?:\/\//i.test(text);
}

function checkUrl(text: string): string {
  const url = text.trim();
  // With a socket's folder in `?host=`, a URL may have a user and no host. A fragment is the rest of a password.
  if (isPostgresUrl(url) && URL.canParse(url.replace('@/', '@socket/')) && !url.includes('#')) return url;
  // The text is left out because it may hold a password.
  throw new JwigException(
    'postgresStore() got a string that is not a Postgres URL. Write postgres://[user:password@]host[:port]/database, ' +
      'and percent-encode the password.',
  );
}

async function openPool(connectionString: string): Promise<Pool> {
  let pg;
  // Within a `try`, a package that is not installed does not stop the bundler of an app that has no use for it.
  try {
    pg = (await import('pg')).default;
  } catch (cause) {
    throw new StoreException('A Postgres URL needs the package "pg", which could not be loaded. Run: npm install pg', {
      cause,
    });
  }
  const settings = { fallback_application_name: 'jwig', connectionTimeoutMillis: GIVE_UP_MS, allowExitOnIdle: true };
  return new pg.Pool({ connectionString, ...settings });
}
