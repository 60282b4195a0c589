import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { StoreClock } from '../lib/store-clock.js';
import { STORE_VERSION, type Store, type ThreadChange } from '../lib/store.js';
import { ALL_BYTES, AWKWARD_TEXTS, numbered, type Checks } from './store-contract-samples.js';

const HOUR = 3_600_000;
/** What a store may add to a blob's size, for encryption. */
const BLOB_OVERHEAD = 64;

function attempt(store: Store, key: string, from: string | undefined, to: string, rest?: Partial<ThreadChange>) {
  return store.commitThread(key, { expected: from, revision: to, dueInMs: HOUR, ...rest });
}

async function commit(...args: Parameters<typeof attempt>): Promise<void> {
  assert.equal(await attempt(...args), true);
}

async function keysOf(store: Store): Promise<string[]> {
  const keys = [];
  for await (const key of store.threadKeys()) keys.push(key);
  return keys.sort();
}

function blobs(named: Record<string, Buffer | null>): Partial<ThreadChange> {
  return { blobs: new Map(Object.entries(named)) };
}

async function assertBlobBytes(store: Store, bytes: number, count: number): Promise<void> {
  const counted = await store.blobBytes();
  assert.ok(counted >= bytes && counted <= bytes + count * BLOB_OVERHEAD, `counted ${counted} bytes for ${bytes}`);
}

export const threadChecks: Checks = {
  async 'a new store is empty, and states its version'(store) {
    assert.equal(store.version, STORE_VERSION);
    assert.equal(await store.readPage('k'), undefined);
    assert.equal(await store.readThread('k'), undefined);
    assert.equal(await store.readBlob('k', 'a'), undefined);
    assert.equal(await store.blobBytes(), 0);
    assert.deepEqual(await store.dueThreads(10, HOUR), []);
    assert.deepEqual(await keysOf(store), []);
  },

  async 'a commit changes what it names and keeps the rest'(store) {
    await commit(store, 'k', undefined, 'r1', { head: 'h1' });
    assert.deepEqual(await store.readPage('k'), { revision: 'r1', head: 'h1', page: '' });
    await commit(store, 'k', 'r1', 'r2', { page: 'p', append: ['a'] });
    await commit(store, 'k', 'r2', 'r3', { head: 'h3', append: ['b', 'c'] });
    await commit(store, 'k', 'r3', 'r4');
    assert.deepEqual(await store.readPage('k'), { revision: 'r4', head: 'h3', page: 'p' });
    const entries = ['a', 'b', 'c'];
    assert.deepEqual(await store.readThread('k'), { revision: 'r4', head: 'h3', epoch: 0, offset: 0, entries });
    await commit(store, 'k', 'r4', 'r5', { head: '', page: '' });
    assert.deepEqual(await store.readPage('k'), { revision: 'r5', head: '', page: '' });
  },

  async 'a commit with evenIfFull is still a compare-and-set'(store) {
    await commit(store, 'k', undefined, 'r1', { head: 'h1', evenIfFull: true });
    assert.equal(await attempt(store, 'k', 'r0', 'x', { head: 'x', evenIfFull: true }), false);
    await commit(store, 'k', 'r1', 'r2', { page: 'p', evenIfFull: true });
    assert.deepEqual(await store.readPage('k'), { revision: 'r2', head: 'h1', page: 'p' });
  },

  async 'a commit at the wrong revision changes nothing'(store) {
    const change = { head: 'x', page: 'x', truncate: 0, append: ['x'], dueInMs: 0, ...blobs({ x: ALL_BYTES }) };
    assert.equal(await attempt(store, 'k', 'r0', 'x1', change), false);
    assert.equal(await store.readPage('k'), undefined);
    await commit(store, 'k', undefined, 'r1', { head: 'h', append: ['a'] });
    assert.equal(await attempt(store, 'k', undefined, 'x2', change), false);
    assert.equal(await attempt(store, 'k', 'r0', 'x3', change), false);
    assert.deepEqual(await store.readThread('k'), { revision: 'r1', head: 'h', epoch: 0, offset: 0, entries: ['a'] });
    assert.equal(await store.readBlob('k', 'x'), undefined);
    assert.equal(await store.blobBytes(), 0);
    assert.deepEqual(await store.dueThreads(10, 0), []);
  },

  async 'a resent commit is applied once'(store) {
    for (let sent = 0; sent < 2; sent++) await commit(store, 'k', undefined, 'r1', { append: ['a'] });
    const change = { truncate: 5, append: ['b'], ...blobs({ a: ALL_BYTES }) };
    for (let sent = 0; sent < 2; sent++) await commit(store, 'k', 'r1', 'r2', change);
    await commit(store, 'k', 'r2', 'r3');
    await attempt(store, 'k', 'r1', 'r2', change);
    const entries = ['a', 'b'];
    assert.deepEqual(await store.readThread('k'), { revision: 'r3', head: '', epoch: 1, offset: 0, entries });
    assert.deepEqual(await store.readBlob('k', 'a'), ALL_BYTES);
    await assertBlobBytes(store, 256, 1);
  },

  async 'of commits that race, exactly one wins'(store) {
    const winners: string[] = [];
    for (const round of ['create', 'update']) {
      const rivals = numbered(round, 20);
      const won = await Promise.all(rivals.map((to) => attempt(store, 'k', winners[0], to, { append: [to] })));
      assert.equal(won.filter(Boolean).length, 1);
      winners.push(rivals[won.indexOf(true)]!);
    }
    assert.deepEqual((await store.readThread('k'))?.entries, winners);
  },

  async 'a read never sees half a commit'(store) {
    await commit(store, 'k', undefined, '0', { head: '0', page: '0' });
    for (let n = 1; n <= 10; n++) {
      const [, page, thread] = await Promise.all([
        commit(store, 'k', `${n - 1}`, `${n}`, { head: `${n}`, page: `${n}`, append: ['a'] }),
        store.readPage('k'),
        store.readThread('k'),
      ]);
      assert.deepEqual([page?.head, page?.page], [page?.revision, page?.revision]);
      assert.deepEqual([thread?.head, `${thread?.entries.length}`], [thread?.revision, thread?.revision]);
    }
  },

  async 'known entries are left out within their epoch, and truncating begins another'(store) {
    async function read(epoch: number, length: number) {
      const thread = await store.readThread('k', { epoch, length });
      return [thread?.epoch, thread?.offset, thread?.entries.join('')];
    }
    await commit(store, 'k', undefined, 'r1', { append: ['a', 'b', 'c'] });
    assert.deepEqual(await read(0, 2), [0, 2, 'c']);
    assert.deepEqual(await read(0, 3), [0, 3, '']);
    await commit(store, 'k', 'r1', 'r2', { truncate: 1, append: ['d'] });
    assert.deepEqual(await read(0, 1), [1, 0, 'ad']);
    assert.deepEqual(await read(1, 1), [1, 1, 'd']);
    await commit(store, 'k', 'r2', 'r3', { truncate: 9 });
    assert.deepEqual(await read(1, 1), [2, 0, 'ad']);
    await commit(store, 'k', 'r3', 'r4', { truncate: 0 });
    assert.deepEqual(await read(2, 2), [3, 0, '']);
  },

  async 'one commit can append 10,000 entries'(store) {
    const append = numbered('entry ', 10_000);
    await commit(store, 'k', undefined, 'r1', { append });
    assert.deepEqual((await store.readThread('k'))?.entries, append);
  },

  async 'any string comes back unchanged'(store) {
    const checks = AWKWARD_TEXTS.map(async (text, number) => {
      await commit(store, `k${number}`, undefined, 'r', { head: text, page: text, append: [text] });
      assert.deepEqual(await store.readPage(`k${number}`), { revision: 'r', head: text, page: text });
      assert.deepEqual((await store.readThread(`k${number}`))?.entries, [text]);
    });
    await Promise.all(checks);
  },

  async 'a thread is removed only at its revision, and leaves nothing'(store) {
    await commit(store, 'k', undefined, 'r1', { page: 'p', truncate: 0, append: ['a'], ...blobs({ a: ALL_BYTES }) });
    assert.equal(await store.removeThread('k', 'r0'), false);
    assert.equal((await store.readPage('k'))?.page, 'p');
    assert.equal(await store.removeThread('k', 'r1'), true);
    assert.equal(await store.removeThread('k', 'r1'), true);
    assert.equal(await attempt(store, 'k', 'r1', 'r2'), false);
    assert.deepEqual([await store.dueThreads(10, 2 * HOUR), await keysOf(store), await store.blobBytes()], [[], [], 0]);
    await commit(store, 'k', undefined, 'r3');
    assert.deepEqual(await store.readThread('k'), { revision: 'r3', head: '', epoch: 0, offset: 0, entries: [] });
    assert.equal(await store.readBlob('k', 'a'), undefined);
  },

  async 'every thread is listed once'(store) {
    const keys = [...numbered('k', 150), ...numbered('K', 150), '-', '_'];
    await Promise.all(keys.map((key) => commit(store, key, undefined, 'r')));
    assert.deepEqual(await keysOf(store), keys.sort());
  },
};

export const blobChecks: Checks = {
  async 'blobs are written, replaced, removed and counted'(store) {
    const large = Buffer.alloc(3 * 2 ** 20 + 1, ALL_BYTES.subarray(5));
    await commit(store, 'k', undefined, 'r1', blobs({ a: ALL_BYTES, empty: Buffer.alloc(0), large }));
    await commit(store, 'other', undefined, 'r1', blobs({ a: Buffer.alloc(1000) }));
    assert.deepEqual(await store.readBlob('k', 'a'), ALL_BYTES);
    assert.deepEqual(await store.readBlob('k', 'empty'), Buffer.alloc(0));
    assert.ok((await store.readBlob('k', 'large'))?.equals(large), 'a large blob came back changed');
    await assertBlobBytes(store, 1256 + large.length, 4);
    await commit(store, 'k', 'r1', 'r2', blobs({ a: Buffer.from('new'), large: null, absent: null }));
    assert.deepEqual(await store.readBlob('k', 'a'), Buffer.from('new'));
    assert.equal(await store.readBlob('k', 'large'), undefined);
    await assertBlobBytes(store, 1003, 3);
    await store.removeThread('k', 'r2');
    await assertBlobBytes(store, 1000, 1);
  },

  async 'any string can name a blob'(store) {
    const named = new Map(AWKWARD_TEXTS.map((name, number) => [name, Buffer.from([number])]));
    await commit(store, 'k', undefined, 'r1', { blobs: named });
    for (const [name, bytes] of named) assert.deepEqual(await store.readBlob('k', name), bytes);
  },

  async 'a blob does not change with the buffers that carried it'(store) {
    const bytes = Buffer.from('kept');
    await commit(store, 'k', undefined, 'r1', blobs({ a: bytes }));
    bytes.fill(0);
    (await store.readBlob('k', 'a'))?.fill(0);
    assert.deepEqual(await store.readBlob('k', 'a'), Buffer.from('kept'));
  },
};

export const dueChecks: Checks = {
  async 'a thread is due when its last commit said, and being due removes nothing'(store) {
    await commit(store, 'k', undefined, 'r1', { dueInMs: 0 });
    await commit(store, 'never', undefined, 'r1', { dueInMs: Number.MAX_SAFE_INTEGER });
    for (let asked = 0; asked < 2; asked++) {
      assert.deepEqual(await store.dueThreads(10, 0), [{ key: 'k', revision: 'r1' }]);
    }
    await commit(store, 'k', 'r1', 'r2', { dueInMs: HOUR + 0.5 });
    assert.deepEqual(await store.dueThreads(10, HOUR / 2), []);
    assert.deepEqual(await store.dueThreads(10, 2 * HOUR), [{ key: 'k', revision: 'r2' }]);
    await commit(store, 'k', 'r2', 'r3', { dueInMs: 30 });
    await sleep(60);
    assert.deepEqual(await store.dueThreads(10, 0), [{ key: 'k', revision: 'r3' }]);
  },

  async 'time(), if the store has it, moves as due times do'(store) {
    const clock = new StoreClock(store);
    await clock.ready();
    if (!clock.isTheStores) return;
    const before = await store.time!();
    await commit(store, 'k', undefined, 'r1', { dueInMs: 100 });
    await sleep(120);
    assert.equal((await store.dueThreads(1, 0)).length, 1);
    const passed = (await store.time!()) - before;
    assert.ok(passed >= 100 && passed < HOUR, `time() moved by ${passed} while a thread fell due in 100 ms`);
  },

  async 'a backlog is worked off within the limit'(store) {
    const due = numbered('due', 60);
    await Promise.all(numbered('later', 60).map((key) => commit(store, key, undefined, 'r')));
    await Promise.all(due.map((key, number) => commit(store, key, undefined, 'r', { dueInMs: -number })));
    const seen: string[] = [];
    while (seen.length < due.length) {
      const found = await store.dueThreads(25, 0);
      assert.ok(found.length >= 1 && found.length <= 25, `got ${found.length} threads for a limit of 25`);
      await Promise.all(found.map(({ key, revision }) => commit(store, key, revision, 'handled')));
      seen.push(...found.map(({ key }) => key));
    }
    assert.deepEqual(seen.sort(), due.sort());
  },
};
