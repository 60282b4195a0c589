import assert from 'node:assert/strict';
import type { RecordsChange, Store } from '../lib/store.js';
import { ALL_BYTES, AWKWARD_TEXTS, numbered, type Checks } from './store-contract-samples.js';

function change(
  expected: Record<string, string | undefined>,
  revision: string,
  writes: Record<string, string | null>,
): RecordsChange {
  return {
    expected: new Map(Object.entries(expected)),
    revision,
    writes: new Map(Object.entries(writes).map(([name, text]) => [name, text === null ? null : Buffer.from(text)])),
  };
}

async function read(store: Store, ...names: string[]): Promise<(string | undefined)[]> {
  const records = await store.readRecords('s', names);
  return records.map((record) => record && `${record.value.toString()}@${record.revision}`);
}

export const recordChecks: Checks = {
  async 'records are written, listed and removed'(store) {
    assert.deepEqual([await read(store), await read(store, 'a'), await store.recordNames('s')], [[], [undefined], []]);
    assert.equal(await store.commitRecords('s', change({ a: undefined }, 'r1', { a: '1', b: '', c: '3' })), true);
    assert.deepEqual(await read(store, 'b', 'x', 'a', 'a'), ['@r1', undefined, '1@r1', '1@r1']);
    assert.equal(await store.commitRecords('s', change({ b: 'r1' }, 'r2', { a: '2', c: null, x: null })), true);
    assert.deepEqual(await read(store, 'a', 'b', 'c'), ['2@r2', '@r1', undefined]);
    assert.deepEqual((await store.recordNames('s')).sort(), ['a', 'b']);
  },

  async 'one failed expectation stops every write'(store) {
    await store.commitRecords('s', change({}, 'r1', { a: '1', b: '1' }));
    for (const wrong of [{ b: 'r0' }, { b: undefined }, { c: 'r1' }]) {
      assert.equal(await store.commitRecords('s', change({ a: 'r1', ...wrong }, 'r2', { a: '2', b: null })), false);
    }
    assert.deepEqual(await read(store, 'a', 'b'), ['1@r1', '1@r1']);
  },

  async 'a commit of records with evenIfFull still has its expectations'(store) {
    const insist = (given: RecordsChange) => store.commitRecords('s', { ...given, evenIfFull: true });
    assert.equal(await insist(change({ a: undefined }, 'r1', { a: '1' })), true);
    assert.equal(await insist(change({ a: 'r0' }, 'r2', { a: '2' })), false);
    assert.deepEqual(await read(store, 'a'), ['1@r1']);
  },

  async 'a commit with no writes only checks'(store) {
    await store.commitRecords('s', change({}, 'r1', { a: '1' }));
    assert.equal(await store.commitRecords('s', change({ a: 'r1', b: undefined }, 'r2', {})), true);
    assert.equal(await store.commitRecords('s', change({ a: 'r0' }, 'r3', {})), false);
    assert.deepEqual(await read(store, 'a'), ['1@r1']);
  },

  async 'racing increments are all counted'(store) {
    const racers = numbered('racer', 10).map(async (revision) => {
      for (let tries = 0; tries < 100; tries++) {
        const [count] = await store.readRecords('s', ['count']);
        const next = `${Number(count?.value.toString() ?? 0) + 1}`;
        if (await store.commitRecords('s', change({ count: count?.revision }, revision, { count: next }))) return;
      }
    });
    await Promise.all(racers);
    assert.match(String(await read(store, 'count')), /^10@/);
  },

  async 'any string can name a space or a record'(store) {
    const writes = new Map(AWKWARD_TEXTS.map((name, number) => [name, Buffer.from([number])]));
    await store.commitRecords('s', { expected: new Map(), revision: 'r', writes });
    assert.deepEqual((await store.recordNames('s')).sort(), AWKWARD_TEXTS.toSorted());
    const values = (await store.readRecords('s', AWKWARD_TEXTS)).map((record) => record?.value);
    assert.deepEqual(values, [...writes.values()]);

    const create = (space: string) => store.commitRecords(space, change({ a: undefined }, 'r', { a: space }));
    assert.ok((await Promise.all(AWKWARD_TEXTS.map(create))).every(Boolean), 'two spaces share their records');
    for (const space of AWKWARD_TEXTS) {
      assert.deepEqual(await store.readRecords(space, ['a']), [{ revision: 'r', value: Buffer.from(space) }]);
    }
  },

  async 'a record keeps any bytes, whatever happens to the buffers that carried them'(store) {
    const bytes = Buffer.from(ALL_BYTES);
    await store.commitRecords('s', { expected: new Map(), revision: 'r', writes: new Map([['a', bytes]]) });
    bytes.fill(0);
    (await store.readRecords('s', ['a']))[0]?.value.fill(0);
    assert.deepEqual(await store.readRecords('s', ['a']), [{ revision: 'r', value: ALL_BYTES }]);
  },

  async 'one commit can write 10,000 records'(store) {
    const names = numbered('name', 10_000);
    const expected = new Map(names.map((name) => [name, undefined]));
    const writes = new Map(names.map((name) => [name, Buffer.from(name)]));
    assert.equal(await store.commitRecords('s', { expected, revision: 'r', writes }), true);
    const values = (await store.readRecords('s', names)).map((record) => record?.value.toString());
    assert.deepEqual(values, names);
    assert.deepEqual((await store.recordNames('s')).sort(), names.sort());
  },
};
