import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { postgresStore, StoreException } from 'jwig';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../support/ports.js';
import { sql, startPgBouncer, startPostgres } from '../support/postgres.js';
import { blob, change, closedAfterTest, describeContract, patiently, recordChange, recordText } from './helpers.js';

let postgres, bouncer;
beforeAll(async () => {
  postgres = await startPostgres();
  bouncer = await startPgBouncer(postgres);
});
afterAll(async () => {
  await bouncer?.stop();
  await postgres?.stop();
});

let schemas = 0;
const newSchema = () => `s${++schemas}`;
const storeOn = (poolOrUrl = postgres.url, schema = newSchema()) =>
  closedAfterTest(postgresStore(poolOrUrl, { schema }));
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
const times = (count, make) => Array.from({ length: count }, (_, number) => make(number));

function poolOf(options = {}) {
  const pool = new pg.Pool({ connectionString: postgres.url, ...options });
  onTestFinished(() => pool.on('error', () => {}).end());
  return pool;
}

describeContract('Postgres through PgBouncer in transaction mode', () =>
  postgresStore(bouncer.url, { schema: newSchema() }),
);

describe('on a pool that is set up as no default is', () => {
  let pool;
  beforeAll(async () => {
    const database = await postgres.newDatabase("ENCODING 'LATIN1' TEMPLATE template0");
    pool = new pg.Pool({
      connectionString: postgres.urlOf(database),
      options: '-c default_transaction_isolation=serializable -c bytea_output=escape -c search_path=elsewhere',
      types: { getTypeParser: (type) => (type === pg.types.builtins.TEXT ? String : () => 'parsed by the app') },
    });
  });
  afterAll(() => pool.end());
  describeContract('Postgres', () => postgresStore(pool, { schema: `It's "a\\ $$ ${newSchema()}` }));
});

describe.each(['read\\ committed', 'repeatable\\ read'])('nodes at the isolation level %s', (level) => {
  const nodes = (count) => {
    const schema = newSchema();
    return times(count, () => storeOn(poolOf({ options: `-c default_transaction_isolation=${level}` }), schema));
  };

  test('make the tables once when they start together, and one of them wins each race', async () => {
    const stores = nodes(6);
    const winners = async (commit) => (await Promise.all(stores.map(commit))).filter(Boolean).length;
    expect(await winners((store, n) => store.commitThread('k', change(undefined, `r${n}`)))).toBe(1);
    for (let round = 0; round < 10; round++) {
      // Each writes a record of its own if all are absent, so no row that they write is common to two.
      const expected = new Map(stores.map((_, n) => [`${round}.${n}`, undefined]));
      const write = (n) => new Map([[`${round}.${n}`, Buffer.from('x')]]);
      expect(await winners((store, n) => store.commitRecords('s', { expected, revision: 'r', writes: write(n) }))).toBe(
        1,
      );
    }
  });

  test('do not deadlock over threads that they commit in opposite orders, and count all their blobs', async () => {
    const stores = nodes(2);
    for (let round = 0; round < 5; round++) {
      const keys = times(40, (n) => `k${round}-${n}`);
      const commits = stores.flatMap((store, n) =>
        (n ? keys.toReversed() : keys).map((key) =>
          store.commitThread(key, change(undefined, `r${n}`, blob('a', 'abc'))),
        ),
      );
      expect((await Promise.all(commits)).filter(Boolean)).toHaveLength(40);
    }
    expect(await stores[0].blobBytes()).toBe(600);
    expect(await sql(postgres.url, 'SELECT sum(deadlocks)::int AS n FROM pg_stat_database')).toEqual([{ n: 0 }]);
  });
});

test("a turn's reads are one statement, and its writes another", async () => {
  const pool = poolOf();
  const store = storeOn(pool);
  await store.time();
  const query = vi.spyOn(pool, 'query');
  await Promise.all([
    ...times(20, (n) => store.commitThread(`k${n}`, change(undefined, 'r'))),
    ...times(20, (n) => store.readPage(`k${n}`)),
    store.commitRecords('s', recordChange(undefined, 'r', 'a')),
    store.readRecords('s', ['a']),
    store.dueThreads(10, 0),
  ]);
  expect(query).toHaveBeenCalledTimes(2);
});

test('no call reads rows that it does not need, even with plans that were made for empty tables', async () => {
  const [pool, schema] = [poolOf({ max: 1 }), newSchema()];
  const store = storeOn(pool, schema);
  async function useAll(key) {
    await store.commitThread(key, change(undefined, 'r1', { append: ['a'], dueInMs: 0, ...blob('a', 'x') }));
    await store.commitThread(key, change('r1', 'r2', { truncate: 0, dueInMs: 0 }));
    await store.commitRecords('s', recordChange(undefined, 'r1', 'x', key));
    await Promise.all([store.readPage(key), store.readThread(key), store.readBlob(key, 'a'), store.blobBytes()]);
    expect([await store.dueThreads(1000, 0), await recordText(store, key)]).toEqual([[{ key, revision: 'r2' }], 'x']);
    await Promise.all([store.removeThread(key, 'r2'), store.commitRecords('s', recordChange('r1', 'r2', null, key))]);
  }
  await store.time();
  await pool.query('VACUUM ANALYZE');
  await useAll('first');
  const keys = times(1500, (n) => `k${n}`);
  await Promise.all(
    keys.map((key) => store.commitThread(key, change(undefined, 'r', { append: ['a'], ...blob('a', 'x') }))),
  );
  await store.commitRecords('s', {
    expected: new Map(),
    revision: 'r',
    writes: new Map(keys.map((key) => [key, Buffer.from(key)])),
  });

  // On the pool's one connection, a transaction encloses the store's statements, and has counts of its own.
  const counts =
    'SELECT sum(seq_tup_read + idx_tup_fetch)::int AS n FROM pg_stat_xact_user_tables WHERE schemaname = $1';
  const rowsRead = async () => (await pool.query(counts, [schema])).rows[0].n;
  await pool.query('BEGIN');
  const before = await rowsRead();
  await useAll('second');
  expect((await rowsRead()) - before).toSatisfy((rows) => rows > 5 && rows < 40);
  await pool.query('COMMIT');

  const listed = [];
  for await (const key of store.threadKeys()) listed.push(key);
  expect(listed).toEqual(keys.sort());
});

test('a name may be longer than an index can hold', async () => {
  const store = storeOn();
  const name = times(3000, (n) => Math.sin(n)).join();
  await store.commitRecords(name, recordChange(undefined, 'r', 'long', name));
  await store.commitThread('k', change(undefined, 'r', blob(name, 'long')));
  expect([await store.recordNames(name), String(await store.readBlob('k', name))]).toEqual([[name], 'long']);
});

test('a large record is read beside small and absent ones', async () => {
  const store = storeOn();
  const large = 'large'.repeat(200_000);
  await store.commitRecords('s', recordChange(undefined, 'r1', large, 'large'));
  await store.commitRecords('s', recordChange(undefined, 'r2', 'small', 'small'));
  const found = await store.readRecords('s', ['small', 'absent', 'large']);
  expect(found.map((record) => record?.value.toString())).toEqual(['small', undefined, large]);
});

test('a role needs only a schema of its own, or the use of tables that are there', async () => {
  await sql(postgres.url, "CREATE ROLE app LOGIN PASSWORD 'pw'; CREATE ROLE reader LOGIN PASSWORD 'pw'");
  const store = storeOn(postgres.urlOf('postgres', 'app:pw'), 'granted');
  await expect(store.time()).rejects.toThrow(/lacks a privilege.*CREATE SCHEMA "granted" AUTHORIZATION/);
  await sql(postgres.url, 'CREATE SCHEMA granted AUTHORIZATION app');
  expect(await store.commitThread('k', change(undefined, 'r'))).toBe(true);

  await sql(
    postgres.url,
    'GRANT USAGE ON SCHEMA granted TO reader; GRANT SELECT ON ALL TABLES IN SCHEMA granted TO reader',
  );
  const reader = storeOn(postgres.urlOf('postgres', 'reader:pw'), 'granted');
  expect(await reader.readPage('k')).toMatchObject({ revision: 'r' });
  await expect(reader.removeThread('k', 'r')).rejects.toThrow(/lacks a privilege/);
});

test('tables of a later version, or ones that are dropped, are an error and never absence', async () => {
  const store = storeOn(postgres.url, 'later');
  await store.time();
  await sql(postgres.url, 'UPDATE later.jwig_version SET version = version + 1');
  await expect(storeOn(postgres.url, 'later').readPage('k')).rejects.toThrow(/later version of jwig/);
  await sql(postgres.url, 'DROP SCHEMA later CASCADE');
  await expect(store.readPage('k')).rejects.toThrow(/have been dropped/);
});

test('a database that takes no writes still serves pages', async () => {
  await storeOn(postgres.url, 'standby').commitThread('k', change(undefined, 'r1', { page: 'p' }));
  const store = storeOn(poolOf({ options: '-c default_transaction_read_only=on' }), 'standby');
  const [refusal, read] = await Promise.all([
    failureOf(store.commitThread('k', change('r1', 'r2'))),
    store.readPage('k'),
  ]);
  expect([refusal.message, read.page]).toEqual([expect.stringMatching(/read-only \(25006\)/), 'p']);
});

test('an error names its cause, and no password or stored value', async () => {
  const checked = storeOn(postgres.url, 'checked');
  await checked.time();
  // Postgres quotes the row that fails a check.
  await sql(postgres.url, "ALTER TABLE checked.jwig_threads ADD CHECK (revision <> 'hunter2')");
  const errors = await Promise.all(
    [
      checked.commitThread('k', change(undefined, 'hunter2')),
      storeOn(postgres.urlOf('postgres', 'nobody:hunter2')).time(),
      storeOn(postgres.urlOf('absent', 'postgres:hunter2')).time(),
      storeOn(`postgres://app:hunter2@127.0.0.1:${await freePort()}/app`).time(),
      storeOn(`${postgres.url}?sslmode=verify-full`).time(),
    ].map(failureOf),
  );
  const causes = [
    /\(23514\)/,
    /password is wrong/,
    /no database of that name/,
    /nothing is listening/,
    /not offer TLS/,
  ];
  expect(errors.map(({ message }) => message)).toEqual(causes.map((cause) => expect.stringMatching(cause)));
  expect(errors.every((error) => error instanceof StoreException)).toBe(true);
  expect(inspect(errors, { depth: 9, showHidden: true })).not.toContain('hunter2');
});

test('a crash of Postgres ends no process and loses no commit, and a call waits for the restart', async () => {
  const pool = poolOf();
  const stores = [storeOn(), storeOn(pool)];
  for (const store of stores) await store.commitThread('k', change(undefined, 'r1'));
  await postgres.kill();
  await expect.poll(() => pool.totalCount).toBe(0);
  const waiting = Promise.race([failureOf(stores[0].readPage('k')).catch(() => {}), sleep(300, 'waits')]);
  expect(await waiting).toBe('waits');
  await postgres.start();
  for (const store of stores)
    expect(await vi.waitFor(() => store.readPage('k'), patiently)).toMatchObject({ revision: 'r1' });
});

test('a server that hangs fails each call at its deadline, is sent few of them, and is used again', async () => {
  const pool = poolOf();
  const store = storeOn(pool);
  await store.commitThread('k', change(undefined, 'r1'));
  const query = vi.spyOn(pool, 'query');
  postgres.freeze();
  onTestFinished(() => postgres.thaw());
  const messages = [];
  while (!messages.includes('Postgres has stopped answering.')) {
    for (let n = 0; n < 300; n++) void failureOf(store.readPage('k')).then(({ message }) => messages.push(message));
    await sleep(100);
  }
  expect(messages[0]).toBe('Postgres did not answer within 2000 ms.');
  await sleep(2100);
  expect(query.mock.calls.length).toBeLessThan(25);
  postgres.thaw();
  expect(await vi.waitFor(() => store.readPage('k'), patiently)).toMatchObject({ revision: 'r1' });
});

test('close() lets calls finish, ends its own connections, and leaves a pool as it found it', async () => {
  const pool = poolOf();
  const [own, borrowing] = [storeOn(`${postgres.url}?application_name=closing`), storeOn(pool)];
  for (const store of [own, borrowing]) {
    expect(await Promise.all([store.commitThread('k', change(undefined, 'r')), store.close()])).toEqual([
      true,
      undefined,
    ]);
    await expect(store.readPage('k')).rejects.toThrow(/has been closed/);
  }
  expect(pool.listenerCount('error')).toBe(0);
  const open = async () =>
    (await pool.query("SELECT FROM pg_stat_activity WHERE application_name = 'closing'")).rowCount;
  await expect.poll(open).toBe(0);
});

test.each([
  [[undefined], /variable with the URL is set/],
  [['redis://:hunter2@localhost'], /not a Postgres URL/],
  [['postgres://app:hunter2#1@localhost/app'], /percent-encode/],
  [['host=localhost password=hunter2'], /not a Postgres URL/],
  [[new pg.Client()], /single Client/],
  [[{ host: 'localhost' }], /new Pool\(options\)/],
  [[Promise.resolve()], /Await it/],
  [['postgres:///app', 'shop'], /is an object/],
  [['postgres:///app', { prefix: 'a' }], /no option "prefix"/],
  ...['', 'pg_a', 'é'.repeat(32), 7].map((schema) => [['postgres://me@/app?host=/run', { schema }], /1 to 63 bytes/]),
])('wrong arguments are refused at once: %#', (args, message) => {
  expect(() => postgresStore(...args)).toThrow(message);
  expect(() => postgresStore(...args)).not.toThrow(/hunter2/);
});
