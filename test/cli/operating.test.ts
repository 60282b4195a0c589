import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { redisStore } from 'jwig';
import { afterAll, beforeAll, describe, test, vi } from 'vitest';
import { serviceSpaces } from '../../lib/service/settings.js';
import { threadKeyOf } from '../../lib/thread/references.js';
import { multipart, open } from '../support/client.js';
import { startRedis } from '../support/redis.js';
import { createProject } from './project.js';

let project, redis;
let sites = 0;
beforeAll(async () => ([project, redis] = await Promise.all([createProject({ bundled: true }), startRedis()])));
afterAll(() => (project.remove(), redis.stop()));

const HOSTILE = 'Ada\u001b[2J\u009b\u202e';
const UNSAFE = /(?!\n)[\p{Cc}\p{Bidi_Control}]/u;
const NEXT_RELEASE = { NEXT_RELEASE: '1' };
const idOf = (url) => /[0-9a-f]{32}/.exec(url)[0];
const keyOf = (page) => threadKeyOf(idOf(page.url));
const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 50 });

/** A live node under a prefix of its own, and the command pointed at the same store. */
async function startSite({ onTestFinished }, nodeEnv = {}) {
  const prefix = `site${++sites}:`;
  const ledger = join(project.dir, `ledger${sites}`);
  writeFileSync(ledger, '');
  const env = { JWIG_STORE: redis.url, LEDGER: ledger };
  const serve = async (more) => {
    const node = await project.serve(['shop.ts', '--prefix', prefix], { env: { ...env, ...more } });
    onTestFinished(() => node.stop('SIGKILL'));
    return node;
  };
  const node = await serve(nodeEnv);
  const store = redisStore(redis.url, { prefix });
  onTestFinished(() => store.close());
  const argsOf = (line) => [...line.split(' '), '--prefix', prefix];

  return {
    node,
    store,
    prefix,
    env,
    serve,
    effects: () => readFileSync(ledger, 'utf8').split('\n').filter(Boolean),
    signal: (name) => writeFileSync(`${ledger}.${name}`, ''),
    open: (path, init) => open(`${node.url}/${path}`, init),
    order: async (name, init) => (await open(`${node.url}/Shop/Order`, init)).submit({ name }),
    /** Starts a thread, and does not follow it to its session URL. */
    async begin(path) {
      const response = await fetch(`${node.url}/${path}`, { redirect: 'manual' });
      return threadKeyOf(idOf(response.headers.get('location')));
    },
    head: async (key) => JSON.parse((await store.readPage(key)).head),
    jwig: (line, more, input) => project.run(argsOf(line), { env: { ...env, ...more }, input }),
    start: (line, more) => project.start(argsOf(line), { env: { ...env, ...more } }),
  };
}

function plant(store, key, head) {
  return store.commitThread(key, { expected: undefined, revision: 'r', dueInMs: 3_600_000, head });
}

describe.concurrent('with a live node on Redis', { timeout: 120_000 }, () => {
  test('threads tells what a thread waits for, and until when', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const key = await site.begin('Shop/Review');
    const [list, shown] = await Promise.all([site.jwig('threads --status waiting'), site.jwig(`threads show ${key}`)]);
    expect(list.stdout).toMatch(new RegExp(`${key} +waiting .* Shop.Review +waitFor verdict`));
    const [, until] = /until (\S+) at the latest/.exec(shown.stdout);
    expect((Date.parse(until) - Date.now()) / 3_600_000).toBeCloseTo(1, 1);
  });

  test('threads lists, shows and hides', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const page = await site.order(HOSTILE, { headers: { cookie: 'login=s3cret' } });
    const key = keyOf(page);

    const [list, hidden, hiddenJson, shown, shownJson] = await Promise.all([
      site.jwig('threads'),
      site.jwig(`threads show ${page.url}`),
      site.jwig(`threads show ${key.slice(0, 6)} --json`),
      site.jwig(`threads show ${key} --values`),
      site.jwig(`threads show ${key} --values --json`),
    ]);
    expect(list.stdout).toMatch(new RegExp(`^KEY .*\n${key} +showing .* Shop.Order +show .*card.*\n$`));
    for (const { stdout } of [hidden, hiddenJson]) {
      expect(stdout).toContain('step reserve');
      expect(stdout).not.toMatch(new RegExp(`Ada|s3cret|${idOf(page.url)}`));
    }
    for (const { stdout } of [shown, shownJson]) {
      expect(stdout).toMatch(new RegExp(`${idOf(page.url)}.*Ada.*s3cret`, 's'));
      expect(stdout).not.toMatch(UNSAFE);
    }
    expect(JSON.parse(shownJson.stdout).journal[1].values.fields).toEqual([['name', HOSTILE]]);
  });

  test('a long listing goes past an unreadable thread, and a key may begin with a dash', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const head = (status) => JSON.stringify({ format: 1, service: 'Shop', thread: 'Order', status, since: 0 });
    await Promise.all(Array.from({ length: 450 }, (_, n) => plant(site.store, `many${n}`, head('showing'))));
    await plant(site.store, '--dashed', head('failed'));
    await plant(site.store, 'damaged', 'private {');

    const [all, failed, ambiguous, absent] = await Promise.all(
      ['threads --json', 'threads --status failed', 'threads end many', 'threads show -x'].map((line) =>
        site.jwig(line),
      ),
    );
    expect(all).toMatchObject({ code: 1, stderr: 'jwig: 1 thread could not be read.\n' });
    expect(new Set(JSON.parse(all.stdout).map(({ key }) => key)).size).toBe(452);
    expect(all.stdout).not.toContain('private');
    expect(
      failed.stdout
        .match(/^\S+ +\w+/gm)
        .map((row) => row.replace(/ +/, ' '))
        .sort(),
    ).toEqual(['--dashed failed', 'KEY STATUS', 'damaged unreadable']);
    expect([ambiguous.code, absent.code]).toEqual([2, 1]);
    expect((await site.jwig('threads end --da')).code).toBe(0);
    expect((await site.head('--dashed')).state.status).toBe('terminated');
  });

  test('an ended thread loses its journal and uploads, runs nothing more, and is collected', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const order = await site.order('Ada');
    const attached = await (await site.open('Shop/Attach')).submit(multipart({ file: ['abc', 'a.txt', 'text/plain'] }));
    expect(await site.store.blobBytes()).toBe(3);

    expect((await site.jwig(`threads end ${order.url}`)).stdout).toContain('finally blocks did not run');
    expect((await order.submit({ card: '1' })).status).toBe(409);
    expect((await order.reload()).text).toContain('Session terminated');
    expect((await site.store.readThread(keyOf(order))).entries).toEqual([]);
    expect(site.effects()).toEqual(['reserve']);

    project.write('brief.ts', "export { services } from './shop.js'; export const options = { terminatedTimeout: 0 };");
    expect((await site.jwig(`threads end ${keyOf(attached)} --module brief.ts`)).code).toBe(0);
    await until(async () => (await attached.reload()).status === 410);

    const second = await (await site.open('Shop/Attach')).submit(multipart({ file: ['abc', 'a.txt', 'text/plain'] }));
    await site.jwig(`threads end ${keyOf(second)}`);
    expect(await site.store.blobBytes()).toBe(0);
  });

  test('a lock holds on every node, and waiting threads go on', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const other = await site.serve();
    const page = await site.open('Shop/Order');
    const starts = () =>
      Promise.all([site.node, other].map(async ({ url }) => (await open(`${url}/Shop/Order`)).status));

    expect(await site.jwig('lock shop')).toMatchObject({ code: 1, stderr: expect.stringContaining('mean "Shop"') });
    expect(JSON.parse((await site.jwig('lock Shop --json')).stdout)).toEqual({
      service: 'Shop',
      locked: true,
      changed: true,
    });
    expect(await starts()).toEqual([503, 503]);
    expect((await page.submit({ name: 'Ada' }, { via: other.url })).text).toBe('card?');
    expect((await site.jwig('unlock Shop')).stdout).toBe('Unlocked Shop.\n');
    expect(await starts()).toEqual([200, 200]);
  });

  test('update tells who survives, and changes nothing', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const keys = {
      early: keyOf(await site.open('Shop/Order')),
      upload: keyOf(await (await site.open('Shop/Attach')).submit(multipart({ file: ['abc', 'a.txt', 'text/plain'] }))),
      late: keyOf(await site.order('Ada')),
      throws: keyOf(await site.order('unparsable')),
      gone: keyOf(await site.open('Shop/Survey')),
      failed: keyOf(await site.open('Shop/Failing').then(async (page) => (await page.submit({ name: 'x' }), page))),
      parked: await site.begin('Shop/Parked'),
    };
    await site.open('Shopping/Order');
    site.signal('park');
    await until(async () => (await site.head(keys.parked)).state.status === 'needsRequest');
    expect((await site.head(keys.failed)).state.status).toBe('failed');
    const everything = () =>
      Promise.all([site.effects(), ...Object.values(keys).map((key) => site.store.readThread(key))]);
    const before = await everything();

    const [same, json, text] = await Promise.all([
      site.jwig('update shop.ts'),
      site.jwig('update shop.ts --json', NEXT_RELEASE),
      site.jwig('update shop.ts', { ...NEXT_RELEASE, NODE_ENV: 'production' }),
    ]);
    expect(same).toMatchObject({ code: 0, stdout: expect.stringContaining('8 of 8 waiting threads can continue.') });
    const { threads, ofOtherServices } = JSON.parse(json.stdout);
    const having = (wanted) =>
      Object.keys(keys).filter((name) => threads.find(({ key }) => key === keys[name]).outcome === wanted);
    expect(having('survives')).toEqual(['early', 'upload']);
    expect(having('diverges')).toEqual(['late', 'throws', 'gone', 'failed', 'parked']);
    expect(ofOtherServices).toBe(1);

    const line =
      readFileSync(join(project.dir, 'shop.ts'), 'utf8')
        .split('\n')
        .findIndex((each) => each.includes('// diverges')) + 1;
    expect(text).toMatchObject({ code: 1, stderr: '' });
    expect(text.stdout).toMatch(new RegExp(`card.*iban.* See shop.ts:${line}.\n +1 thread: ${keys.late}`));
    expect(text.stdout).not.toMatch(/logged|unparsable/);
    expect(await everything()).toEqual(before);
    expect(await site.store.recordNames('settings:Shop')).toEqual([]);
  });

  test('update --terminate locks, waits, ends and unlocks', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const [early, late] = [await site.open('Shop/Order'), await site.order('Ada')];
    const slow = await site.begin('Shop/Slow');
    const startStatus = async () => (await site.open('Shop/Publish')).status;

    const timedOut = await site.jwig('update shop.ts --terminate --timeout 0.1', NEXT_RELEASE);
    expect(timedOut).toMatchObject({ code: 1, stderr: expect.stringContaining('Nothing was ended') });
    expect([await startStatus(), (await late.reload()).text]).toEqual([200, 'card?']);

    const update = site.start('update shop.ts --terminate', NEXT_RELEASE);
    await update.printed(/Waiting/);
    expect(await startStatus()).toBe(503);
    site.signal('go');
    expect(await update.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('1 of 3 waiting threads') });
    expect(await startStatus()).toBe(200);
    expect((await site.head(slow)).state.status).toBe('terminated');
    expect((await late.reload()).text).toContain('Session terminated');
    expect((await early.submit({ name: 'Bo' })).text).toBe('card?');
  });

  test('Ctrl-C releases the lock that update took, and no other', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    await site.begin('Shop/Slow');
    expect((await site.jwig('lock Shopping --force')).code).toBe(0);
    const update = site.start('update shop.ts --terminate');
    await update.printed(/Waiting/);
    expect((await update.stop('SIGINT')).code).toBe(130);
    expect([(await site.open('Shop/Order')).status, (await site.open('Shopping/Order')).status]).toEqual([200, 503]);
  });

  test('state is exported and imported, and a bad file changes nothing', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    await site.order(HOSTILE);
    const buyers = async () => JSON.parse((await site.open('Shop/Publish')).text);
    const { stdout } = await site.jwig('state export shop.ts --service Shop');
    expect(stdout).not.toMatch(UNSAFE);
    expect(JSON.parse(stdout).state).toEqual({ buyers: [HOSTILE] });

    const edited = stdout.replace(/"Ada.*"/, '"Søren"');
    project.write('state.json', Buffer.from(`\ufeff${edited}`, 'utf16le'));
    expect((await site.jwig('state import shop.ts state.json --service Shop')).code).toBe(0);
    const [cut, unnamed] = await Promise.all([
      site.jwig('state import shop.ts - --service Shop', {}, stdout.slice(0, -5)),
      site.jwig('state import shop.ts -', {}, stdout),
    ]);
    expect(cut).toMatchObject({ code: 1, stderr: expect.stringContaining('not valid JSON') });
    expect(unnamed).toMatchObject({ code: 2, stderr: expect.stringContaining('Shop, Shopping') });
    expect(await buyers()).toEqual(['Søren']);
  });

  test('the wrong secrets write nothing, and reseal retires the old one', async (context) => {
    const { expect } = context;
    const [old, fresh] = ['o'.repeat(32), 'n'.repeat(32)];
    const site = await startSite(context, { JWIG_SECRETS: old });
    await site.order('Ada');
    await site.open('Shop/Publish');

    const refused = await Promise.all([
      site.jwig('lock Shop'),
      site.jwig('update shop.ts --terminate', { JWIG_SECRETS: fresh }),
    ]);
    expect(refused.map(({ code }) => code)).toEqual([3, 3]);
    expect(await site.store.recordNames('settings:Shop')).toEqual([]);

    expect((await site.jwig('lock Shop', { JWIG_SECRETS: old })).code).toBe(0);
    expect((await site.jwig('state reseal Shop', { JWIG_SECRETS: `${fresh},${old}` })).code).toBe(0);
    expect((await site.jwig('unlock Shop', { JWIG_SECRETS: fresh })).code).toBe(0);
    const { url } = await site.serve({ JWIG_SECRETS: fresh });
    expect((await open(`${url}/Shop/terms.txt`)).text).toBe('No refunds');
    expect((await open(`${url}/Shop/Publish`)).text).toBe('["Ada"]');
  });

  test('uninstall asks, and removes that service only', async (context) => {
    const { expect } = context;
    const site = await startSite(context);
    const [mine, theirs] = [await site.order('Ada'), await (await site.open('Shopping/Order')).submit({ name: 'Bo' })];
    await Promise.all([site.open('Shop/Publish'), site.open('Shopping/Publish')]);
    const records = (service) =>
      Promise.all(serviceSpaces(service).map(async (space) => (await site.store.recordNames(space)).sort()));
    const before = await records('Shopping');

    async function onTerminal(answer) {
      const args = [
        '-qec',
        `"${process.execPath}" "${project.bin}" uninstall Shop --prefix ${site.prefix}`,
        '/dev/null',
      ];
      const command = project.start(args, { program: ['script'], env: site.env });
      await command.printed(/1 thread of Shop.*name to go ahead/s);
      command.child.stdin.write(`${answer}\n`);
      return (await command.ended).code;
    }

    const [piped, misspelt] = await Promise.all([
      site.jwig('uninstall Shop', {}, 'Shop\n'),
      site.jwig('uninstall Shpo --yes'),
    ]);
    expect([piped.code, misspelt.code]).toEqual([2, 1]);
    // The options of script(1) differ between systems.
    if (process.platform === 'linux') expect(await onTerminal('y')).toBe(1);
    expect((await mine.reload()).text).toBe('card?');

    expect(
      process.platform === 'linux' ? await onTerminal('Shop') : (await site.jwig('uninstall Shop --yes')).code,
    ).toBe(0);
    expect([(await mine.reload()).status, (await theirs.reload()).status]).toEqual([410, 200]);
    expect(await records('Shop')).toEqual([[], [], []]);
    expect(await records('Shopping')).toEqual(before);
    expect(JSON.parse((await site.jwig('uninstall Shopping --yes --json')).stdout)).toMatchObject({ threads: 1 });
  });
});
