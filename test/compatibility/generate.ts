// npx tsx test/compatibility/generate.ts <name>
// Writes fixtures/<name> in today's format. A new format gets a new folder: one that was released is kept for ever.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { fileStore, postgresStore, redisStore } from '../../index.js';
import { threadKeyOf } from '../../lib/thread/references.js';
import { multipart, open, reloadUntil } from '../support/client.js';
import { startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { dumpPostgres } from './postgres-dump.js';
import { dumpRedis } from './redis-dump.js';
import { secrets, startSite } from './site.js';

const [name] = process.argv.slice(2);
const target = fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
if (!name || existsSync(target)) {
  console.error(
    'Give a new name, such as format-2. To redo a format that was never released, delete its folder first.',
  );
  process.exit(2);
}

/** Leaves the store as a node that was killed would. Gives what a visitor and the outside world have seen. */
async function fill(store, options = {}, uploadBytes = 10) {
  const stepKeys = {};
  const withoutSweeping = new Proxy(store, {
    get: (_, member) => (member === 'dueThreads' ? async () => [] : (store[member]?.bind?.(store) ?? store[member])),
  });
  const { origin, services, Money, dialogues } = await startSite(
    { ...options, store: withoutSweeping, replyTimeout: 1 },
    (step, key) => {
      stepKeys[step] = key;
      if (step === 'fail') throw new Error('The bank is closed.');
      if (step === 'hang') return new Promise(() => {});
    },
  );
  const settled = (page) => reloadUntil(page, ({ text }) => !text.includes('Please wait'));
  const start = async (thread, init?, service = 'Shop') => settled(await open(`${origin}/${service}/${thread}`, init));
  const answer = async (page, ...answers) => {
    for (const fields of answers) page = await settled(await page.submit(fields));
    return page;
  };

  const headers = { cookie: 'flavour=mint', 'user-agent': 'Mosaic', 'x-plan': 'gold' };
  const note = [Buffer.from([0, 200, 10, 255]), 'nöte.bin', 'application/x-note'];
  const pages = {
    waiting: await answer(await start('Waiting?from=mail', { headers }), multipart({ name: 'Møller', note })),
    wentBack: await answer(await start('WentBack'), { one: 'a' }, { two: 'b' }, { back: '' }, { two: 'b', back: '' }),
    restarted: await answer(await start('Restarted'), { cents: '100' }, { cents: '50' }),
    failed: await start('Failed'),
    running: await start('Running'),
    overdue: await start('Overdue'),
    exited: await start('Exited'),
    wandered: await answer(
      await start('Wandered', {}, 'Later'),
      ...['add', 'Bo', 'done', 'rent', 'Cy'].map((a) => ({ a })),
    ),
    away: await start('Away', {}, 'Later'),
    uploaded: await answer(
      await start('Uploaded', {}, 'Later'),
      multipart({ file: [`A${'-'.repeat(uploadBytes)}Z`, 'a.txt'] }),
    ),
  };
  await answer(await open(new URL('~home', pages.wandered.url)), { a: 'own' });
  const [early, late, returnPath] = pages.away.text.split(' ');
  assert.ok(await dialogues.signal(early, 'first'));
  await pages.away.submit({}, { redirect: 'manual' });
  await services.Later.shared(
    (state) => void (state.seats = new Map(Array.from({ length: 300 }, (_, n) => [`seat ${n}`, n]))),
  );
  await pages.failed.submit({ amount: '7' });
  assert.match((await settled(await pages.failed.reload())).text, /Try again/);
  await reloadUntil(await pages.running.submit({ amount: '9' }), () => stepKeys.hang);

  const { Shop, Staff, Closed } = services;
  await Shop.shared((state) => void state.stock.set('tea', new Money(250)));
  await Shop.checkpoint();
  await Shop.shared((state) => void state.stock.set('cake', new Money(400)));
  await Shop.writeFile('terms.txt', 'No refunds');
  await Shop.setFileAttributes({ path: 'terms.txt', contentType: 'text/x-terms' });
  await Staff.makeUserFile({ users: { ann: 'sesame' } });
  await Promise.all([Staff.setAccessControl({ realm: 'Staff' }), Closed.setExcludeLock()]);

  // Due in 1971, so that these two are overdue whatever the clock of the machine that opens them says.
  for (const { url } of [pages.running, pages.overdue]) {
    const key = threadKeyOf(url.split('/').at(-2));
    const { revision } = await store.readPage(key);
    const dueInMs = Date.UTC(1971) - Date.now();
    assert.ok(await store.commitThread(key, { expected: revision, revision: 'overdue', dueInMs }));
  }

  return {
    paths: Object.fromEntries(Object.entries(pages).map(([thread, { url }]) => [thread, new URL(url).pathname])),
    waitingAction: new URL(pages.waiting.action).pathname,
    chance: pages.waiting.text,
    stepKeys,
    later: { late, returnPath, uploadBytes },
  };
}

const scratch = mkdtempSync(join(tmpdir(), 'jwig-fixtures-'));
const save = (file, value) => writeFileSync(join(scratch, 'out', file), `${JSON.stringify(value, null, 2)}\n`);
mkdirSync(join(scratch, 'out'));

const seen = { file: await fill(fileStore(join(scratch, 'store'))) };
cpSync(join(scratch, 'store'), join(scratch, 'out', 'file'), {
  recursive: true,
  filter: (path) => !path.endsWith('.lock'),
});
for (const [kind, options] of Object.entries({ redis: {}, sealed: { secrets } })) {
  const { url } = await startRedis();
  seen[kind] = await fill(redisStore(url), options);
  save(`${kind}.json`, await dumpRedis(url));
}
// An upload that is stored in pieces is in this one alone, which is compressed.
const postgres = await startPostgres();
seen.postgres = await fill(postgresStore(postgres.url), {}, 2 ** 20);
writeFileSync(join(scratch, 'out', 'postgres.sql.gz'), gzipSync(dumpPostgres(postgres.url)));
save('seen.json', seen);

cpSync(join(scratch, 'out'), target, { recursive: true });
rmSync(scratch, { recursive: true });
// Closing the sites would hand the hanging steps over. Exiting also stops the database servers.
process.exit(0);
