import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { StoreException } from '../../lib/exceptions.js';
import { fileStore } from '../../stores/file.js';
import { sealStore } from '../../stores/sealed.js';
import { blob, change, closedAfterTest, describeContract, patiently } from './helpers.js';
import { recordChange, recordText, scratchDir, SECRET, startWriter } from './helpers.js';

describeContract('file', () => fileStore(scratchDir()));
describeContract('file, sealed', () => sealStore(fileStore(scratchDir()), [SECRET]));

async function twoCommits() {
  const dir = scratchDir();
  const store = fileStore(dir);
  await store.commitThread('k', change(undefined, 'r1', { append: ['first'] }));
  await store.commitThread('k', change('r1', 'r2', { append: ['second'] }));
  await store.close();
  const log = join(dir, 'store.jwig');
  return { dir, log, bytes: readFileSync(log) };
}

test('everything is there after each reopening', async () => {
  const dir = scratchDir();
  let store = fileStore(pathToFileURL(dir));
  const entries = ['\u2028\n\ud800'];
  await store.commitThread('k', change(undefined, 'r1', { head: 'h', page: 'p', truncate: 0, ...blob('a', 'bytes') }));
  await store.commitThread('k', change('r1', 'r2', { append: entries, dueInMs: 0 }));
  await store.commitThread('never', change(undefined, 'r1', { dueInMs: Infinity }));
  await store.commitThread('gone', change(undefined, 'r1', blob('a', 'x')));
  await store.removeThread('gone', 'r1');
  await store.commitRecords('s', recordChange(undefined, 'r1', 'shared'));
  for (let round = 0; round < 2; round++) {
    await store.close();
    store = closedAfterTest(fileStore(dir));
    expect(await store.readThread('k')).toEqual({ revision: 'r2', head: 'h', epoch: 1, offset: 0, entries });
    expect(await store.dueThreads(9, 0)).toEqual([{ key: 'k', revision: 'r2' }]);
    expect([String(await store.readBlob('k', 'a')), await store.blobBytes()]).toEqual(['bytes', 5]);
    expect([await store.readPage('gone'), await recordText(store)]).toEqual([undefined, 'shared']);
  }
});

test('a live or frozen process keeps the directory, and a killed one loses nothing', async () => {
  const dir = join(scratchDir(), 'a directory whose path is too long for a socket '.repeat(3));
  for (const commits of [3, 25]) {
    const writer = startWriter('file', dir);
    await expect.poll(() => writer.lines.length, patiently).toBeGreaterThan(commits);
    expect(() => fileStore(dir)).toThrow(/in use by another fileStore/);
    writer.child.kill('SIGSTOP');
    expect(() => fileStore(dir)).toThrow(StoreException);
    await writer.kill();

    const store = fileStore(dir);
    const { revision, entries } = await store.readThread('k');
    expect(Number(revision)).toBeGreaterThanOrEqual(Number(writer.lines.at(-1)));
    expect(entries).toEqual(Array.from({ length: Number(revision) }, (_, index) => `${index + 1}`));
    expect(String(await store.readBlob('k', 'latest'))).toBe(revision);
    await store.close();
    expect(readdirSync(dir, { recursive: true })).toHaveLength(['store.jwig', 'blobs', 'the blob'].length);
  }
});

test('an open store does not keep its process alive', async () => {
  const writer = startWriter('file', scratchDir(), '1');
  await writer.ended;
  expect(writer.lines).toEqual(['1']);
});

test('a second store in the same process is refused, and a closed one refuses calls', async () => {
  const dir = scratchDir();
  const store = fileStore(dir);
  expect(() => fileStore(dir)).toThrow(/in use/);
  const pending = store.commitThread('k', change(undefined, 'r1'));
  await store.close();
  expect(await pending).toBe(true);
  await expect(store.readPage('k')).rejects.toThrow(/closed/);
});

test('a torn write loses only its own commit, and later commits last', async () => {
  const { dir, log, bytes } = await twoCommits();
  const lastLine = bytes.lastIndexOf('\n', -2) + 1;
  const tears = [lastLine + 1, lastLine + 12, bytes.length - 20, bytes.length - 1].map((end) => bytes.subarray(0, end));
  for (const torn of [...tears, Buffer.from(bytes).fill(0, lastLine + 20, lastLine + 40)]) {
    writeFileSync(log, torn);
    let store = fileStore(dir);
    expect(await store.commitThread('k', change('r1', 'r3', { append: ['third'] }))).toBe(true);
    await store.close();
    store = fileStore(dir);
    expect((await store.readThread('k')).entries).toEqual(['first', 'third']);
    await store.close();
  }
});

test.each([
  ['a changed line before the last', (text) => text.replace('first', 'frist'), /damaged at line 3/],
  ['a change in each of the last two lines', (text) => text.replaceAll('"k"', '"j"'), /damaged at line 3/],
  ['a cut snapshot', (text) => text.slice(0, 25), /damaged at line 2/],
])('%s is reported, and the file is left alone', async (_, damage, message) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { dir, log, bytes } = await twoCommits();
  writeFileSync(log, damage(String(bytes)));
  await expect(closedAfterTest(fileStore(dir)).readPage('k')).rejects.toThrow(message);
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(message), expect.anything());
  expect(readFileSync(log, 'utf8')).toBe(damage(String(bytes)));
});

test('a later format, a foreign file and a bad path are refused at once', async () => {
  const { dir, log, bytes } = await twoCommits();
  writeFileSync(log, String(bytes).replace('store 1', 'store 2'));
  expect(() => fileStore(dir)).toThrow(/later version/);
  for (const content of ['', String(bytes).replaceAll('\n', '\r\n'), `\ufeff${bytes}`]) {
    writeFileSync(log, content);
    expect(() => fileStore(dir)).toThrow(/damaged or is not a jwig store/);
  }
  expect(() => fileStore(log)).toThrow(/ENOTDIR/);
  for (const path of [undefined, '', {}, pathToFileURL(dir).href]) {
    expect(() => fileStore(path)).toThrow(/path of a directory/);
  }
});

test('a log that cannot be reached does not pass for a new store', () => {
  const dir = scratchDir();
  symlinkSync(join(dir, 'unmounted', 'log'), join(dir, 'store.jwig'));
  expect(() => fileStore(dir)).toThrow(/ENOENT/);
});

test('a directory that no path short enough for a socket leads to is refused', () => {
  const dir = join(scratchDir(), 'long'.repeat(25));
  mkdirSync(dir);
  vi.stubEnv('TMPDIR', dir);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(() => fileStore(dir)).toThrow(/set TMPDIR/);
});

test('the disk holds little more than the live data, for its owner only', async () => {
  const dir = join(scratchDir(), 'data');
  const store = fileStore(dir);
  for (let n = 0; n < 40; n++) {
    const rest = { page: 'p'.repeat(200_000), ...blob('a', `${n}`) };
    await store.commitThread('k', change(n ? `${n - 1}` : undefined, `${n}`, rest));
  }
  await store.commitThread('k', change('stale', 'lost', blob('a', 'never committed')));
  await store.close();
  const [file, ...others] = readdirSync(join(dir, 'blobs'));
  expect(others).toEqual([]);
  expect(statSync(join(dir, 'store.jwig')).size).toBeLessThan(2_000_000);
  const modes = ['', 'blobs', 'store.jwig', `blobs/${file}`].map((name) => statSync(join(dir, name)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o700, 0o600, 0o600]);
});

test('a missing blob file is an error, not absence, and a failed write changes nothing', async () => {
  const dir = scratchDir();
  const store = closedAfterTest(fileStore(dir));
  await store.commitThread('k', change(undefined, 'r1', blob('a', 'x')));
  rmSync(join(dir, 'blobs'), { recursive: true });
  await expect(store.readBlob('k', 'a')).rejects.toThrow(StoreException);
  await expect(store.commitThread('k', change('r1', 'r2', blob('b', 'y')))).rejects.toThrow(StoreException);
  mkdirSync(join(dir, 'blobs'));
  expect(await store.commitThread('k', change('r1', 'r3', blob('b', 'y')))).toBe(true);
});
