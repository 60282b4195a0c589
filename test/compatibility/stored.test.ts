// What any release has stored, this one must open. If a test here fails, mend the code: never the fixture.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { promisify } from 'node:util';
import { fileStore, postgresStore, redisStore, sessionStore } from 'jwig';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { soon } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { redisSessions } from '../support/node-redis.js';
import { pgSessions } from '../support/open-store.js';
import { sql, startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { restoreRedis } from './redis-dump.js';
import { secrets, startSite } from './site.js';

const fixtures = fileURLToPath(new URL('fixtures', import.meta.url));

/** Where format 1 kept a log for one process, which is now moved. Each has a fixture of its name. */
const sessionStores = {
  async 'connect-pg-simple'({ sessions }) {
    const server = await startPostgres();
    const pool = new pg.Pool({ connectionString: server.url });
    const restored = await pgSessions({ pool });
    // Without their cookies, the entries have not expired whenever this runs.
    for (const [id, { jwig }] of Object.entries(sessions)) await promisify(restored.set).call(restored, id, { jwig });
    return { openSessions: () => pgSessions({ pool }), stop: () => pool.end().then(server.stop) };
  },

  async 'connect-redis9'({ commands }) {
    const { url, stop } = await startRedis();
    await restoreRedis(url, commands);
    const opened = [];
    return {
      openSessions: () => redisSessions(url).then((sessions) => (opened.push(sessions), sessions)),
      stop: () => (opened.forEach(({ client }) => client.destroy()), stop()),
    };
  },
};

const read = (format, file) => JSON.parse(readFileSync(join(fixtures, format, file), 'utf8'));
const cases = [
  ...readdirSync(fixtures).flatMap((format) => Object.keys(read(format, 'seen.json')).map((kind) => [format, kind])),
  ...Object.keys(sessionStores).map((kind) => ['format-1', kind]),
];

describe.each(cases)('%s, %s', (format, kind) => {
  const load = (file) => read(format, file);
  const { paths, waitingAction, chance, stepKeys, later } = load('seen.json')[kind] ?? load(`${kind}.json`).seen;
  const steps = [];
  const keysOf = (step) => steps.filter(([name]) => name === step).map(([, key]) => key);
  const get = (path, init?) => open(site.origin + path, init);
  let site, server, folder;

  async function restore() {
    if (kind === 'file') {
      folder = mkdtempSync(join(tmpdir(), 'jwig-stored-'));
      cpSync(join(fixtures, format, 'file'), folder, { recursive: true });
      return { store: fileStore(folder) };
    }
    if (kind === 'postgres') {
      server = await startPostgres();
      await sql(server.url, gunzipSync(readFileSync(join(fixtures, format, 'postgres.sql.gz'))).toString());
      return { store: postgresStore(server.url) };
    }
    if (kind in sessionStores) {
      server = await sessionStores[kind](load(`${kind}.json`));
      // Three nodes start together, and wait out the claim of the process that was killed.
      const nodes = await Promise.all([1, 2, 3].map(async () => sessionStore(await server.openSessions())));
      await Promise.all(nodes.map((store) => vi.waitFor(() => store.blobBytes(), soon)));
      await Promise.all(nodes.slice(1).map((store) => store.close()));
      return { store: nodes[0] };
    }
    server = await startRedis();
    await restoreRedis(server.url, load(`${kind}.json`));
    return { store: redisStore(server.url), secrets: kind === 'sealed' ? secrets : undefined };
  }

  beforeAll(async () => {
    site = await startSite({ ...(await restore()), replyTimeout: 50 }, (name, key) => steps.push([name, key]));
  });

  afterAll(async () => {
    await site?.close();
    await server?.stop();
    if (folder) rmSync(folder, { recursive: true });
  });

  test('a waiting thread takes an answer to its old page, and has all that it was fed', async () => {
    expect((await get(paths.waiting)).text).toBe(chance);
    const done = await get(waitingAction, { method: 'POST', body: new URLSearchParams({ last: '' }) });
    expect(JSON.parse(decodeURIComponent(done.text))).toEqual({
      chance,
      request: ['mail', 'mint', 'Mosaic', 'gold'],
      name: 'Møller',
      note: ['nöte.bin', 'application/x-note', '00c80aff'],
      markup: '<b title="t">&lt;r</b>',
      results: ['2002-06-01T12:00:00.000Z', '€2.5', true, '1180591620717411303424', '00ff'],
      caught: ['RangeError', 'no such item', 'E_ITEM', 'gone'],
      ticket: 1,
    });
    expect([...keysOf('load'), ...keysOf('look up')]).toEqual([]);
  });

  test('a thread that went back still has the drafts of its later pages', async () => {
    const one = await get(paths.wentBack);
    expect(one.html).toMatch(/name="one"[^>]* value="a"/);
    const two = await one.submit({ one: 'A' });
    expect(two.html).toMatch(/name="two"[^>]* value="b"/);
    expect((await (await two.submit({ two: 'B' })).submit({ three: 'C' })).text).toBe('A B C');
  });

  test('a restarted thread has what it carried', async () => {
    expect((await (await get(paths.restarted)).submit({ cents: '25' })).text).toBe('€1.75');
  });

  test('a failed thread is retried from the step that failed, with the same key', async () => {
    expect((await (await get(paths.failed)).submit({ retry: '' })).text).toBe('paid 7');
    expect(keysOf('fail')).toEqual([stepKeys.fail]);
    expect(keysOf('reserve')).toEqual([]);
  });

  test('a running thread whose lease lapsed is taken over, with the same key', async () => {
    await expect.poll(() => keysOf('hang'), soon).toEqual([stepKeys.hang]);
    await reloadUntil(await get(paths.running), ({ text }) => text === 'paid 9');
    expect(keysOf('reserve')).toEqual([]);
  });

  test('a thread whose time ran out meanwhile cleans up', async () => {
    await expect.poll(() => keysOf('release'), soon).toHaveLength(1);
    await expect.poll(async () => (await get(paths.overdue)).status, soon).toBe(410);
  });

  test('an exit page is served with its file', async () => {
    expect((await get(paths.exited)).text).toBe('Goodbye');
    const receipt = await get(`${paths.exited}receipt.csv`);
    expect(receipt.html).toBe('tea,2.50');
    expect(receipt.headers.get('content-disposition')).toContain('Receipt.csv');
  });

  test('shared data is there, and rolls back to its snapshot', async () => {
    const { Shop } = site.services;
    const contents = () => Shop.shared(({ count, stock }) => `${count} ${[...stock].join(' ')}`);
    expect(await contents()).toBe('1 tea,€2.5 cake,€4');
    await Shop.rollback();
    expect(await contents()).toBe('1 tea,€2.5');
  });

  describe.runIf(later)('since format 2', () => {
    test('a journey has its list, and the answer on a branch that it has left', async () => {
      const home = await get(new URL('~home', site.origin + paths.wandered).pathname);
      expect(home.html).toContain('value="own"');
      const landlord = await home.submit({ a: 'rent' });
      expect(landlord.html).toContain('value="Cy"');
      expect((await (await landlord.submit({ a: 'Cy' })).submit({ a: '' })).text).toBe('Bo rent Cy');
    });

    test("a thread that is away is on its owner's list, has its early signal, and takes a return and another", async () => {
      expect(await site.dialogues.threadsOf('ann')).toMatchObject([{ service: 'Later', thread: 'Away' }]);
      expect(await site.dialogues.signal(later.late, 'second')).toBe(true);
      await reloadUntil(await get(`${later.returnPath}?code=7`), ({ text }) => text === 'true 7 first second');
    });

    test("an upload is whole, and a step's error has its class and fields", async () => {
      const next = await (await get(paths.uploaded)).submit({ a: '' });
      await reloadUntil(next, ({ text }) => text === `A${later.uploadBytes}Z true 402`);
      expect(keysOf('refuse')).toEqual([]);
    });

    test('a large collection has its entries, in order', async () => {
      const entries = await site.services.Later.shared(({ seats }) => [seats.get('seat 299'), ...seats.values()]);
      expect(entries).toEqual([299, ...Array(300).keys()]);
    });
  });

  test("a service's file, access rule, user file and lock hold", async () => {
    const terms = await get('/Shop/terms.txt');
    expect([terms.html, terms.headers.get('content-type')]).toEqual(['No refunds', expect.stringContaining('x-terms')]);
    const login = (password) => get('/Staff/Home', { headers: { authorization: `Basic ${btoa(`ann:${password}`)}` } });
    expect((await login('wrong')).status).toBe(401);
    expect((await login('sesame')).text).toBe('Welcome, ann');
    expect((await get('/Closed/Home')).status).toBe(503);
  });
});
