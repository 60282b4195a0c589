import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import express from 'express';
import session from 'express-session';
import sessionFileStore from 'session-file-store';
import { afterAll, afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { StoreException } from '../../lib/exceptions.js';
import { sessionStore } from '../../stores/session.js';
import { blob, change, closedAfterTest, describeContract, patiently } from './helpers.js';
import { recordChange, recordText, scratchDir, startWriter } from './helpers.js';

const FileStore = sessionFileStore(session);
const onDisk = (path, more = {}) => new FileStore({ path, retries: 0, reapInterval: -1, logFn() {}, ...more });

beforeEach(() => void vi.spyOn(process, 'emitWarning').mockImplementation(() => {}));
afterEach(() => void vi.useRealTimers().restoreAllMocks());

const contractDirs = mkdtempSync(join(tmpdir(), 'jwig-sessions-'));
afterAll(() => rmSync(contractDirs, { recursive: true }));

// Each store first waits to see whether it has a rival.
const together = { concurrent: true };
describeContract("express-session's MemoryStore", () => sessionStore(new session.MemoryStore()), together);
describeContract('session-file-store', () => sessionStore(onDisk(mkdtempSync(join(contractDirs, 'store-')))), together);

async function expectReopensAtR2(sessions) {
  const reopened = closedAfterTest(sessionStore(sessions));
  expect(await reopened.readPage('k')).toMatchObject({ revision: 'r2', page: 'waiting' });
  expect(await recordText(reopened)).toBe('shared');
}

async function fill(store) {
  await store.commitThread('k', change(undefined, 'r1', { page: 'waiting', ...blob('a', 'upload') }));
  await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
}

test("the store's default expiry takes a visitor's session, and nothing of ours", async () => {
  const dir = scratchDir();
  const first = sessionStore(onDisk(dir, { ttl: 60 }));
  await fill(first);
  await first.close();
  const sessions = onDisk(dir, { ttl: 60 });
  await promisify(sessions.set).call(sessions, 'visitor', { cookie: {} });

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 400 * 24 * 3600 * 1000 });
  expect(await promisify(sessions.get).call(sessions, 'visitor')).toBeNull();
  const store = closedAfterTest(sessionStore(sessions));
  const found = [(await store.readPage('k')).page, String(await store.readBlob('k', 'a')), await recordText(store)];
  expect(found).toEqual(['waiting', 'upload', 'shared']);
});

test('a second process is refused until the first goes silent, and then finds all its commits', async () => {
  const dir = scratchDir();
  const writer = startWriter('session', dir);
  await expect.poll(() => writer.lines.length, patiently).toBeGreaterThan(15);
  const store = closedAfterTest(sessionStore(onDisk(dir)));
  await expect(store.readPage('k')).rejects.toThrow(/in use by another sessionStore/);
  expect(process.emitWarning).toHaveBeenCalledWith(expect.stringMatching(/in use/), expect.anything());

  writer.child.kill('SIGSTOP');
  // The clock is put forward on each poll, to shorten the wait for a silent tenant.
  const now = performance.now.bind(performance);
  let skipped = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
  const skipping = setInterval(() => (skipped += 500), 100);
  const { revision, entries } = await vi
    .waitFor(() => store.readThread('k'), patiently)
    .finally(() => clearInterval(skipping));
  expect(entries).toHaveLength(Number(revision));
  expect(String(await store.readBlob('k', 'latest'))).toBe(revision);
  expect(Number(revision)).toBeGreaterThanOrEqual(Number(writer.lines.at(-1)));
  await writer.kill();
});

test("a write that lands after its process was replaced spoils nothing of the successor's", async () => {
  const sessions = new session.MemoryStore();
  const first = sessionStore(sessions);
  await fill(first);
  const set = sessions.set.bind(sessions);
  const late = [];
  sessions.set = (id, value, done) => {
    if (!id.startsWith('jwig.log.')) return set(id, value, done);
    late.push([id, value]);
    done(new Error('Timed out'));
  };
  while (late.length < 3) await expect(first.commitThread('k', change('r1', 'late'))).rejects.toThrow(StoreException);
  await first.close();
  sessions.set = set;

  const second = sessionStore(sessions);
  await second.commitThread('k', change('r1', 'r2'));
  for (const [id, value] of late) set(id, value);
  await second.close();
  await expectReopensAtR2(sessions);
});

test('a write that is never answered is given up, and spoils nothing if it lands later', async () => {
  const sessions = new session.MemoryStore();
  const store = sessionStore(sessions);
  await fill(store);
  const set = sessions.set.bind(sessions);
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const withheld = new Promise((resolve) => {
    sessions.set = (id, value, done) => (id.startsWith('jwig.log.') ? resolve([id, value]) : set(id, value, done));
  });
  const failed = expect(store.commitThread('k', change('r1', 'late'))).rejects.toThrow(/did not answer/);
  const [id, value] = await withheld;
  sessions.set = set;
  vi.advanceTimersByTime(10_000).useRealTimers();
  await failed;

  expect(await store.commitThread('k', change('r1', 'r2'))).toBe(true);
  set(id, value);
  await store.close();
  await expectReopensAtR2(sessions);
});

test('an upload that fills the store does not keep it full', async () => {
  const sessions = new session.MemoryStore();
  const store = closedAfterTest(sessionStore(sessions));
  await fill(store);
  const set = sessions.set.bind(sessions);
  sessions.set = (id, value, done) =>
    JSON.stringify(sessions.sessions).length > 300_000 ? done(new Error('Full')) : set(id, value, done);
  const large = blob('b', Buffer.alloc(2 ** 20));
  await expect(store.commitThread('k', change('r1', 'r2', large))).rejects.toThrow(StoreException);
  expect(await store.commitThread('k', change('r1', 'r3'))).toBe(true);
});

test('a process that has been displaced answers nothing more', async () => {
  const sessions = new session.MemoryStore();
  const store = closedAfterTest(sessionStore(sessions));
  await fill(store);
  await vi.waitFor(async () => {
    sessions.set('jwig.claim', { cookie: {}, jwig: { tenant: 'another', renewal: 1 } });
    await expect(store.readPage('k')).rejects.toThrow(/taken over/);
  }, patiently);
  await expect(store.commitThread('k', change('r1', 'r2'))).rejects.toThrow(StoreException);
});

test('a failed write quotes no value, and does not come back after a restart', async () => {
  const sessions = new session.MemoryStore();
  const store = sessionStore(sessions);
  await fill(store);
  const set = sessions.set.bind(sessions);
  sessions.set = (id, value, done) => set(id, value, () => done(new Error(`Lost ${JSON.stringify(value)}`)));
  const error = await store.commitThread('k', change('r1', 'r2', { page: 'hunter2' })).catch((error) => error);
  expect([error.name, error.message, error.cause]).toEqual([
    'StoreException',
    'The session store failed (Error).',
    undefined,
  ]);
  sessions.set = set;
  expect(await store.commitThread('k', change('r1', 'r3'))).toBe(true);
  await store.close();
  const reopened = closedAfterTest(sessionStore(sessions));
  expect(await reopened.readPage('k')).toMatchObject({ revision: 'r3', page: 'waiting' });
});

/** Between the reading of the claim and its renewal, which puts it back unnoticed. */
function clearWithinRenewal(sessions) {
  const set = sessions.set.bind(sessions);
  return new Promise<void>((resolve) => {
    sessions.set = (...args) => {
      sessions.set = set;
      sessions.clear();
      resolve(set(...args));
    };
  });
}

test.each([
  ['at any moment', (sessions) => sessions.clear()],
  ['within a renewal', clearWithinRenewal],
])('threads and shared data are written again after the host clears its sessions %s', async (_, clear) => {
  const sessions = new session.MemoryStore();
  const store = sessionStore(sessions);
  await fill(store);
  await clear(sessions);
  await expect.poll(() => sessions.sessions['jwig.root'], patiently).toBeDefined();
  await store.close();
  expect(await recordText(closedAfterTest(sessionStore(sessions)))).toBe('shared');
});

test('an evicted entry is an error, not absence', async () => {
  const sessions = new session.MemoryStore();
  const store = sessionStore(sessions);
  await fill(store);
  await store.close();
  sessions.destroy(Object.keys(sessions.sessions).find((id) => /^jwig\.log\..*\.2$/.test(id)));
  await expect(closedAfterTest(sessionStore(sessions)).readPage('k')).rejects.toThrow(/lost an entry/);
});

test('old entries are deleted as the log grows', async () => {
  const sessions = new session.MemoryStore();
  const store = closedAfterTest(sessionStore(sessions));
  for (let n = 0; n < 100; n++) {
    await store.commitThread(`k${n}`, change(undefined, 'r', { page: 'p'.repeat(100_000), ...blob('a', 'x') }));
    await store.removeThread(`k${n}`, 'r');
  }
  expect(JSON.stringify(sessions.sessions).length).toBeLessThan(1_500_000);
});

test("a cookie that names one of our entries gets a new session of the visitor's own", async () => {
  const sessions = new session.MemoryStore();
  await fill(closedAfterTest(sessionStore(sessions)));
  const root = sessions.sessions['jwig.root'];
  const server = express()
    .use(session({ store: sessions, secret: 'host', resave: true, saveUninitialized: true }))
    .use((req, res) => res.json({ id: req.sessionID, found: req.session.jwig }))
    .listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  for (const value of ['jwig.root', 's:jwig.root', 's:jwig.root.signature']) {
    const headers = { cookie: `connect.sid=${value}` };
    const reply = await fetch(`http://127.0.0.1:${server.address().port}`, { headers });
    expect(await reply.json()).toEqual({ id: expect.stringMatching(/^[\w-]+$/) });
  }
  expect(sessions.sessions['jwig.root']).toBe(root);
});

test('what is not a store, or is in use in this process, is refused at once', () => {
  for (const wrong of [undefined, null, {}, session.MemoryStore]) expect(() => sessionStore(wrong)).toThrow(/"store"/);
  const sessions = new session.MemoryStore();
  closedAfterTest(sessionStore(sessions));
  expect(() => sessionStore(sessions)).toThrow(/in use/);
});
