import { expect, test } from 'vitest';
import { StoreException } from '../../lib/exceptions.js';
import { memoryStore } from '../../stores/memory.js';
import { refuseSealed, resealRecords, sealStore } from '../../stores/sealed.js';
import { blob, change, describeContract, recordChange, recordText, SECRET } from './helpers.js';

const NEW_SECRET = 'another secret that is long enough too';
const EVERYTHING = ['head', 'page', 'entry', 'upload', 'shared'];

describeContract('memory, sealed', () => sealStore(memoryStore(), [SECRET]));
describeContract('memory, refusing sealed values', () => refuseSealed(memoryStore()));

async function filled(wrap = (store) => sealStore(store, [SECRET])) {
  const raw = memoryStore();
  const rest = { head: 'head', page: 'page', append: ['entry'], ...blob('a', 'upload') };
  await wrap(raw).commitThread('k', change(undefined, 'r1', rest));
  await wrap(raw).commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  return raw;
}

async function contents(store) {
  const { head, page } = await store.readPage('k');
  const { entries } = await store.readThread('k');
  return [head, page, ...entries, String(await store.readBlob('k', 'a')), await recordText(store)];
}

async function expectUnreadable(store, message) {
  for (const read of [store.readPage('k'), store.readThread('k'), store.readBlob('k', 'a'), recordText(store)]) {
    await expect(read).rejects.toMatchObject({ name: 'StoreException', message: expect.stringMatching(message) });
  }
}

test('no value is stored in the clear, or the same way twice', async () => {
  const [first, second] = [await contents(await filled()), await contents(await filled())];
  for (const [index, plain] of EVERYTHING.entries()) {
    expect(first[index] + Buffer.from(first[index].slice(6), 'base64url')).not.toContain(plain);
    expect(first[index]).not.toBe(second[index]);
  }
});

test('a change to any byte, or a cut, is an error', async () => {
  const raw = await filled();
  const store = sealStore(raw, [SECRET]);
  const sealed = await raw.readBlob('k', 'a');
  let revision = 'r1';
  for (let at = 0; at < sealed.length; at++) {
    for (const damaged of [sealed.map((byte, index) => byte ^ Number(index === at)), sealed.subarray(0, at)]) {
      await raw.commitThread('k', change(revision, (revision += '+'), blob('a', damaged)));
      await expect(store.readBlob('k', 'a')).rejects.toThrow(StoreException);
    }
  }
  await raw.commitThread('k', change(revision, 'blanked', { page: '' }));
  await expect(store.readPage('k')).rejects.toThrow(StoreException);
});

test('a value cannot be moved to another thread, role, name or space', async () => {
  const raw = await filled();
  const store = sealStore(raw, [SECRET]);
  const { head, page } = await raw.readPage('k');
  const upload = await raw.readBlob('k', 'a');
  const [{ value }] = await raw.readRecords('s', ['a']);
  await raw.commitThread('other', change(undefined, 'r1', { head, page, ...blob('a', upload) }));
  await raw.commitThread('k', change('r1', 'r2', { page: head, append: [page], ...blob('b', upload) }));
  await raw.commitRecords('s', recordChange(undefined, 'r2', value, 'b'));
  await raw.commitRecords('t', recordChange(undefined, 'r2', value));
  const reads = [
    ...['other', 'k'].flatMap((key) => [() => store.readPage(key), () => store.readThread(key)]),
    () => store.readBlob('other', 'a'),
    () => store.readBlob('k', 'b'),
    () => store.readRecords('s', ['b']),
    () => store.readRecords('t', ['a']),
  ];
  for (const read of reads) await expect(read()).rejects.toThrow(/altered or moved/);
});

test('any secret reads, the first writes, and resealing retires an old one', async () => {
  const raw = await filled();
  const [both, onlyNew] = [sealStore(raw, [NEW_SECRET, SECRET]), sealStore(raw, [NEW_SECRET])];
  await expectUnreadable(onlyNew, /not in "secrets"/);
  expect(await contents(both)).toEqual(EVERYTHING);
  expect(await resealRecords(both, 's')).toBe(1);
  expect(await recordText(onlyNew)).toBe('shared');
  await expect(recordText(sealStore(raw, [SECRET]))).rejects.toThrow(/not in "secrets"/);
});

test('resealing does not undo a write that comes between', async () => {
  const store = sealStore(await filled(), [SECRET]);
  async function commitRecords(space, resealing) {
    await store.commitRecords('s', recordChange('r1', 'r2', 'newer'));
    return store.commitRecords(space, resealing);
  }
  await resealRecords({ ...store, commitRecords }, 's');
  expect(await recordText(store)).toBe('newer');
});

test('plain data is refused until acceptPlain lets it be sealed', async () => {
  const raw = await filled((store) => store);
  await expectUnreadable(sealStore(raw, [SECRET]), /acceptPlain/);
  const migrating = sealStore(raw, [SECRET], { acceptPlain: true });
  expect(await contents(migrating)).toEqual(EVERYTHING);
  await resealRecords(migrating, 's');
  expect(await recordText(sealStore(raw, [SECRET]))).toBe('shared');
});

test('sealed data is refused without secrets, until writePlain has opened it', async () => {
  const raw = await filled();
  await expectUnreadable(refuseSealed(raw), /"secrets" is not set/);
  const migrating = sealStore(raw, [SECRET], { writePlain: true });
  expect(await contents(migrating)).toEqual(EVERYTHING);
  await resealRecords(migrating, 's');
  expect(await recordText(refuseSealed(raw))).toBe('shared');
});

test.each(['\x01jwig\x01 sealed?', '\x01jwig\x00 escaped?'])('plain bytes that read %j come back', async (text) => {
  const plainWriters = [refuseSealed, (raw) => sealStore(raw, [SECRET], { writePlain: true })];
  for (const write of plainWriters) {
    const raw = memoryStore();
    await write(raw).commitThread('k', change(undefined, 'r1', blob('a', text)));
    await write(raw).commitRecords('s', recordChange(undefined, 'r1', text));
    for (const store of plainWriters.map((read) => read(raw))) {
      expect([String(await store.readBlob('k', 'a')), await recordText(store)]).toEqual([text, text]);
    }
    await expect(sealStore(raw, [SECRET]).readBlob('k', 'a')).rejects.toThrow(/not sealed/);
  }
});

test.each([
  [[], /array of one or more/],
  [SECRET, /array of one or more/],
  [[SECRET, undefined], /secrets\[1\] is not a string/],
  [['hunter2'], /^(?!.*hunter2)secrets\[0\] is shorter than 32/],
])('the secrets %j are refused', (secrets, message) => {
  expect(() => sealStore(memoryStore(), secrets)).toThrow(message);
});
