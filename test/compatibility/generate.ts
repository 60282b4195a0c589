// npx tsx test/compatibility/generate.ts <name>
// Writes fixtures/<name> in today's format. A new format gets a new folder: one that was released is kept for ever.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fileStore, redisStore } from '../../index.js';
import { threadKeyOf } from '../../lib/thread/references.js';
import { multipart, open, reloadUntil } from '../support/client.js';
import { startRedis } from '../support/redis.js';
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
async function fill(store, options = {}) {
  const stepKeys = {};
  const withoutSweeping = new Proxy(store, {
    get: (_, member) => (member === 'dueThreads' ? async () => [] : (store[member]?.bind?.(store) ?? store[member])),
  });
  const { origin, services, Money } = await startSite(
    { ...options, store: withoutSweeping, replyTimeout: 1 },
    (step, key) => {
      stepKeys[step] = key;
      if (step === 'fail') throw new Error('The bank is closed.');
      if (step === 'hang') return new Promise(() => {});
    },
  );
  const settled = (page) => reloadUntil(page, ({ text }) => !text.includes('Please wait'));
  const start = async (thread, init?) => settled(await open(`${origin}/Shop/${thread}`, init));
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
  };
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
save('seen.json', seen);

cpSync(join(scratch, 'out'), target, { recursive: true });
rmSync(scratch, { recursive: true });
// Closing the sites would hand the hanging steps over. Exiting also stops the Redis servers.
process.exit(0);
