import { promisify } from 'node:util';
import { postgresStore, sessionStore } from 'jwig';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { loggedStore } from '../../stores/local/logged-store.js';
import { SessionMedium } from '../../stores/session/session-medium.js';
import { pgSessions } from '../support/open-store.js';
import { sql, startPostgres } from '../support/postgres.js';
import { change, closedAfterTest, describeContract, patiently } from './helpers.js';

let postgres, pool;
beforeAll(async () => {
  postgres = await startPostgres();
  pool = new pg.Pool({ connectionString: postgres.url }).on('error', () => {});
});
afterAll(async () => {
  await pool?.end();
  await postgres?.stop();
});
afterEach(() => void vi.restoreAllMocks());

let tables = 0;
describeContract('connect-pg-simple', async () => sessionStore(await pgSessions({ pool, tableName: `t${++tables}` })));

async function node(conString, options = {}) {
  const sessions = await pgSessions({ conString, ...options });
  onTestFinished(() => sessions.close());
  return { sessions, store: closedAfterTest(sessionStore(sessions)) };
}
const visit = (sessions) => promisify(sessions.set).call(sessions, 'visitor', { cookie: {} });
const create = (store, revision) => store.commitThread('k', change(undefined, revision));

test('nodes that start together on an empty database are one store, which is that of postgresStore', async () => {
  const url = postgres.urlOf(await postgres.newDatabase());
  const nodes = await Promise.all([1, 2, 3, 4].map(() => node(url)));
  const won = await Promise.all(nodes.map(({ store }, number) => create(store, `r${number}`)));
  expect(won.filter(Boolean)).toHaveLength(1);
  for (const { sessions } of nodes) await visit(sessions);
  for (const store of [(await node(url)).store, closedAfterTest(postgresStore(url))]) {
    expect(await store.readPage('k')).toMatchObject({ revision: `r${won.indexOf(true)}` });
  }
  expect(await sql(url, 'SELECT sid FROM session')).toEqual([{ sid: 'visitor' }]);
});

test('each session table has threads of its own, before and after it is made', async () => {
  await pool.query('CREATE SCHEMA "Shop"; CREATE SCHEMA tenant');
  const apps = [
    [postgres.url, { tableName: 'visitors' }],
    [postgres.url, { schemaName: 'Shop' }],
    [postgres.url, { schemaName: 'tenant', tableName: 'x'.repeat(55) }],
    [`${postgres.url}?options=-c%20search_path%3Dtenant`],
  ];
  for (const [number, app] of apps.entries()) {
    expect(await create((await node(...app)).store, `r${number}`)).toBe(true);
    // connect-pg-simple gives every table's index the same name, so it can make only one in a schema.
    await sql(
      app[0],
      `CREATE TABLE ${(await node(...app)).sessions.quotedTable()} (sid text, sess json, expire timestamp)`,
    );
    expect(await (await node(...app)).store.readPage('k')).toMatchObject({ revision: `r${number}` });
  }
  const { rows } = await pool.query("SELECT nspname FROM pg_namespace WHERE nspname ~ '^jwig_(vis|Shop|tenant)'");
  expect(rows.map(({ nspname }) => nspname).sort()).toEqual([
    'jwig_Shop__session',
    'jwig_tenant__session',
    'jwig_visitors',
  ]);
});

test('a role that may not make tables keeps its one process, and its threads move once it may', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const database = await postgres.newDatabase();
  const [asAdmin, asApp] = [postgres.urlOf(database), postgres.urlOf(database, 'app:pw')];
  await visit((await node(asAdmin)).sessions);
  await sql(asAdmin, "CREATE ROLE app LOGIN PASSWORD 'pw'; GRANT ALL ON session TO app");

  const first = await node(asApp);
  const earlier = loggedStore(new SessionMedium(first.sessions));
  await create(earlier, 'r1');
  await earlier.close();
  expect(await first.store.commitThread('k', change('r1', 'r2'))).toBe(true);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/CREATE SCHEMA "jwig".*one process/), expect.anything()]]);

  await sql(asAdmin, 'CREATE SCHEMA jwig AUTHORIZATION app');
  const nodes = [await node(asApp), await node(asApp)];
  await expect(nodes[0].store.readPage('k')).rejects.toThrow(/Stop that process/);
  await first.store.close();
  for (const { store } of nodes) {
    expect(await vi.waitFor(() => store.readPage('k'), patiently)).toMatchObject({ revision: 'r2' });
  }
});

test('a pool that takes only plain statements will do', async () => {
  const wrapper = { query: (text, values) => pool.query(text.trim(), values) };
  const store = closedAfterTest(sessionStore(await pgSessions({ pool: wrapper, tableName: 'wrapped' })));
  await store.commitThread('k', change(undefined, 'r', { head: '\0"\\é' }));
  expect(await store.readPage('k')).toEqual({ revision: 'r', head: '\0"\\é', page: '' });
});

test('a database that is down at the start is an error, and is used once it is up', async () => {
  await postgres.kill();
  const { store } = await node(postgres.url, { tableName: 'late' });
  await expect(store.readPage('k')).rejects.toThrow(/nothing is listening/);
  await postgres.start();
  expect(await vi.waitFor(() => create(store, 'r'), patiently)).toBe(true);
});
