import { promisify } from 'node:util';
import session from 'express-session';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { StoreException } from '../../lib/exceptions.js';
import { deferredStore } from '../../stores/deferred.js';
import { memoryStore } from '../../stores/memory.js';
import { sessionStore } from '../../stores/session.js';
import { moveLog } from '../../stores/session/move.js';
import { blob, change, closedAfterTest, patiently, recordChange, recordText } from './helpers.js';

beforeEach(() => void vi.spyOn(process, 'emitWarning').mockImplementation(() => {}));
afterEach(() => void vi.restoreAllMocks());

const large = Buffer.alloc(600_000, 'upload');
const keys = Array.from({ length: 100 }, (_, number) => `k${number}`);

const movedInto = (target, sessions) =>
  deferredStore('The session store', (closing) => moveLog(sessions, target, closing).then(() => target));

/** A session store with a log in it, whose process is still running. */
async function logged() {
  const sessions = new session.MemoryStore();
  await promisify(sessions.set).call(sessions, 'visitor', { cookie: {} });
  const old = closedAfterTest(sessionStore(sessions));
  await Promise.all(keys.map((key) => old.commitThread(key, change(undefined, 'r1', { head: key, append: ['a'] }))));
  await old.commitThread('k0', change('r1', 'r2', { page: 'p', append: ['b'], dueInMs: -5, ...blob('file', large) }));
  await old.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  return { sessions, old, target: memoryStore() };
}

async function expectWhole(store) {
  expect((await Promise.all(keys.map((key) => store.readPage(key)))).map((page) => page?.head)).toEqual(keys);
  expect(await store.readThread('k0')).toMatchObject({ revision: 'r2', entries: ['a', 'b'] });
  expect((await store.readBlob('k0', 'file')).equals(large)).toBe(true);
  expect(await store.dueThreads(10, 0)).toEqual([{ key: 'k0', revision: 'r2' }]);
  expect(await store.readRecords('s', ['a'])).toEqual([{ revision: 'r1', value: Buffer.from('shared') }]);
}

/** Shortens the wait for a node that has gone silent. */
function hurry() {
  const now = performance.now.bind(performance);
  let skipped = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
  const skipping = setInterval(() => (skipped += 500), 50);
  onTestFinished(() => clearInterval(skipping));
}

test('nodes that start together move the log once, delete it, and leave it closed to a single process', async () => {
  const { sessions, old, target } = await logged();
  await old.close();
  const commitThread = vi.spyOn(target, 'commitThread');
  await Promise.all([1, 2, 3].map(() => expectWhole(movedInto(target, sessions))));
  expect(commitThread).toHaveBeenCalledTimes(keys.length);
  await expect.poll(() => Object.keys(sessions.sessions).sort()).toEqual(['jwig.claim', 'jwig.root', 'visitor']);

  await target.removeThread('k1', 'r1');
  expect(await movedInto(target, sessions).readPage('k1')).toBeUndefined();
  await expect(closedAfterTest(sessionStore(sessions)).readPage('k1')).rejects.toThrow(/has moved/);
});

test('a process that still writes the log is waited for, and its last commit is moved too', async () => {
  const { sessions, old, target } = await logged();
  const store = movedInto(target, sessions);
  await expect(store.readPage('k0')).rejects.toThrow(/Stop that process/);
  await old.commitRecords('s', recordChange('r1', 'r2', 'last'));
  await old.close();
  expect(await vi.waitFor(() => recordText(store), patiently)).toBe('last');
});

test('a move that the target breaks off is made again', async () => {
  const { sessions, old, target } = await logged();
  await old.close();
  const commitThread = (key, given) =>
    key === 'k50' ? Promise.reject(new StoreException('Down')) : target.commitThread(key, given);
  await expect(movedInto({ ...target, commitThread }, sessions).readPage('k1')).rejects.toThrow('Down');
  await expectWhole(movedInto(target, sessions));
});

test('a node that stalls in the move is replaced, and on waking brings back nothing that has ended', async () => {
  const { sessions, old, target } = await logged();
  await old.close();
  let stall, wake;
  const stalled = new Promise((resolve) => (wake = resolve));
  const frozen = {
    ...target,
    commitThread: (...args) => target.commitThread(...args).then(() => (stall = stalled)),
    commitRecords: async (...args) => (await stall, target.commitRecords(...args)),
  };
  const first = movedInto(frozen, sessions).readPage('k0');
  await expect.poll(() => stall !== undefined, patiently).toBe(true);
  hurry();
  await expectWhole(movedInto(target, sessions));
  await target.removeThread('k99', 'r1');
  wake(true);
  await expect(first).rejects.toThrow(/taken over/);
  expect(await target.readPage('k99')).toBeUndefined();
});

test('an upload that the session store has lost holds up nothing else, but a lost part of the log does', async () => {
  for (const [entry, outcome] of [
    [/^jwig\.blob\./, 'shared'],
    [/^jwig\.log\..*\.2$/, expect.stringMatching(/lost an entry/)],
  ]) {
    const { sessions, old, target } = await logged();
    await old.close();
    sessions.destroy(Object.keys(sessions.sessions).find((id) => entry.test(id)));
    expect(await recordText(movedInto(target, sessions)).catch(({ message }) => message)).toEqual(outcome);
  }
});
