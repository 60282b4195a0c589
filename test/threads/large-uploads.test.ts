import { createHash, randomBytes } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { fileStore, memoryStore, Page, postgresStore, redisStore, Session, StoreException, xml } from 'jwig';
import S3rver from 's3rver';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { pieceBytes } from '../../lib/uploads/content.js';
import { isParcelKey } from '../../lib/uploads/parcel-keys.js';
import { codeUnder, read, root } from '../docs/markdown.js';
import { ask, gate, html, serveThread, soon, threadKeys } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { forever, impatient, intercepted, linkTo, unswept } from '../support/faults.js';
import { startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';

const secrets = ['a secret of at least thirty-two characters'];
const content = randomBytes(2.5 * pieceBytes);
const hashOf = (bytes) => createHash('sha1').update(bytes).digest('hex');
const askFile = html(xml`<form><input type="file" name="f"/><input name="t" pattern="[a-z]*"/></form>`);
const sending = (bytes = content, t = '') => multipart({ f: [bytes, 'a.bin'], t });
// On a busy machine, a step that reads megabytes could otherwise get the wait page.
const serve = (T, options = {}) => serveThread(T, { replyTimeout: 60, ...options });
const parcelsIn = async (store) => (await threadKeys(store)).filter(isParcelKey);

async function hashOfStream(stream) {
  const hash = createHash('sha1');
  for await (const chunk of stream) hash.update(chunk);
  return hash.digest('hex');
}

/** Reads its upload a page later in every way that there is, and offers it for download. */
class Keeper extends Session {
  *main() {
    const form = yield* this.show(askFile);
    const file = form.file('f');
    yield* this.show(ask('a', 'kept'));
    const read = yield* this.step('read', async () => [await hashOfStream(file.stream()), hashOf(await file.bytes())]);
    yield* this.writeFile('copy.bin', file);
    return html([...read, hashOf(Buffer.from(form.receive('f'), 'latin1'))].join(' '));
  }
}
const readThrice = Array(3).fill(hashOf(content)).join(' ');

function mapBlobStore() {
  const blobs = new Map();
  return {
    blobs,
    put: async (name, bytes) => void blobs.set(name, bytes),
    get: async (name) => blobs.get(name),
    remove: async (name) => void blobs.delete(name),
  };
}

function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'uploads-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** This process's temporary files, as Linux shows them. */
function spools() {
  const links = readdirSync('/proc/self/fd').map((descriptor) => `/proc/self/fd/${descriptor}`);
  return links.filter((link) => {
    try {
      return /\/jwig-[\w-]{22} \(deleted\)$/.test(readlinkSync(link));
    } catch {
      return false;
    }
  });
}

async function redis() {
  const server = await startRedis();
  onTestFinished(() => server.stop());
  return redisStore(server.url);
}

async function postgres() {
  const server = await startPostgres();
  onTestFinished(() => server.stop());
  return postgresStore(server.urlOf(await server.newDatabase()));
}

it.each([
  ['memory', memoryStore],
  ['files', () => fileStore(temporaryFolder())],
  ['Redis', redis],
  ['Postgres', postgres],
])('a large upload goes through a store in %s in pieces, and leaves nothing', async (_kind, makeStore) => {
  const base = await makeStore();
  const sizes = [];
  const store = intercepted(base, async (name, [, change], call) => {
    const result = await call();
    if (name === 'readBlob') sizes.push(result?.length ?? 0);
    if (name === 'commitThread') sizes.push(Buffer.concat([...(change.blobs?.values() ?? [])].filter(Boolean)).length);
    return result;
  });
  const [one, two] = [await serve(Keeper, { store, secrets }), await serve(Keeper, { store, secrets })];
  const end = await (await (await open(one.start)).submit(sending())).submit({ a: '' }, { via: two.url });
  const copy = Buffer.from(await (await fetch(`${end.url}copy.bin`)).arrayBuffer());
  expect([end.text, hashOf(copy), Math.max(...sizes)]).toEqual([readThrice, hashOf(content), pieceBytes + 46]);

  await serve(Keeper, {
    store: { ...base, dueThreads: (limit) => base.dueThreads(limit, 700_000), close() {} },
    secrets,
  });
  await expect.poll(async () => [await threadKeys(base), await base.blobBytes()], soon).toEqual([[], 0]);
});

it('an upload of one piece costs no more calls than a form of text, but for asking what the store holds', async () => {
  const calls = [];
  const store = intercepted(unswept(memoryStore()), (name, _, call) => (calls.push(name), call()));
  const page = await open((await serve(Keeper, { store })).start);
  calls.length = 0;
  await page.submit(sending(content.subarray(0, pieceBytes)));
  const ofThreads = calls.filter((name) => !['dueThreads', 'readRecords', 'commitRecords'].includes(name));
  expect(ofThreads).toEqual(['blobBytes', 'commitThread', 'readPage']);
});

it('many small files are not committed at once', async () => {
  const { start, store } = await serve(Keeper);
  const data = new FormData();
  for (const name of 'abc') data.append(name, new Blob([content.subarray(0, 0.6 * pieceBytes)]), name);
  await (await open(start)).submit(data);
  expect([(await parcelsIn(store)).length, await store.blobBytes()]).toEqual([2, 1.8 * pieceBytes]);
});

describe('the temporary file', () => {
  class Importer extends Session {
    *main() {
      let checked;
      const form = yield* this.show(askFile, { check: (fields) => void (checked = fields.receive('f').length) });
      const text = yield* this.step('import', () => `${checked} ${hashOf(Buffer.from(form.receive('f'), 'latin1'))}`);
      yield* this.show(ask('a', text));
    }
  }
  const imported = `${content.length} ${hashOf(content)}`;

  it('lets a check and a step receive what has just arrived, and then goes', async () => {
    const page = await (await open((await serve(Importer)).start)).submit(sending());
    expect(page.text).toBe(imported);
    await expect.poll(spools, soon).toEqual([]);
  });

  it('lasts for a step that outlasts its request', async () => {
    const { opened, open: goOn } = gate();
    let seen;
    class T extends Session {
      *main() {
        const form = yield* this.show(askFile);
        yield* this.step('slow', () => opened.then(() => void (seen = form.receive('f').length)));
      }
    }
    await (await open((await serve(T, { replyTimeout: 0 })).start)).submit(sending());
    goOn();
    await expect.poll(() => [seen, spools()], soon).toEqual([content.length, []]);
  });

  it('is encrypted, and goes when the upload breaks off, of which the store hears nothing', async () => {
    const { start, store } = await serve(Importer);
    const { action } = await open(start);
    const commits = vi.spyOn(store, 'commitThread');
    const post = request(action, { method: 'POST', headers: { 'content-type': 'multipart/form-data; boundary=B' } });
    post.on('error', () => {}).write('--B\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n');
    post.write('confidential'.repeat(pieceBytes / 5));
    await expect.poll(() => spools().map((link) => readFileSync(link).length), soon).toEqual([pieceBytes]);
    expect(readFileSync(spools()[0]).includes('confidential')).toBe(false);
    post.destroy();
    await expect.poll(spools, soon).toEqual([]);
    expect(commits).not.toHaveBeenCalled();
  });

  it('is done without, with a warning, where it cannot be made', async () => {
    const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    vi.stubEnv('TMPDIR', join(temporaryFolder(), 'missing'));
    onTestFinished(() => void (vi.unstubAllEnvs(), warnings.mockRestore()));
    const page = await (await open((await serve(Importer)).start)).submit(sending());
    expect([page.text, warnings.mock.calls]).toEqual([imported, [[expect.any(String), { code: 'JWIG_TMPDIR' }]]]);
  });

  it("holds a Page's upload, which can be read after the reply", async () => {
    let file;
    class P extends Page {
      main() {
        file = this.args.file('f');
        return html(this.args.receive('f').length);
      }
    }
    const page = await open((await serve(P)).start, { method: 'POST', body: sending() });
    expect([page.text, await hashOfStream(file.stream())]).toEqual([String(content.length), hashOf(content)]);
  });
});

describe.each(['the store', 'a blob store'])('in %s', (where) => {
  /** `node` adds one with a view of the store of its own. `held` is the bytes, the parcels and the records of a count. */
  function site(T, common = {}) {
    const store = memoryStore();
    const blobStore = where === 'a blob store' ? mapBlobStore() : undefined;
    const node = (view = (same) => same, options = {}) =>
      serve(T, { store: view(store), blobStore, ...common, ...options });
    const outside = () => Buffer.concat([...blobStore.blobs.values()]).length;
    const held = async () => ({
      bytes: blobStore ? outside() : await store.blobBytes(),
      parcels: (await parcelsIn(store)).length,
    });
    const expectNothing = () =>
      expect.poll(async () => [await held(), await store.recordNames('uploads')], soon).toEqual([nothing, []]);
    return { store, blobStore, node, held, expectNothing };
  }
  const nothing = { bytes: 0, parcels: 0 };
  const one = { bytes: content.length, parcels: 1 };
  const isAnswerCommit = (name, [key, change]) =>
    name === 'commitThread' && !isParcelKey(key) && change.head?.includes('"parcels"');

  it('a file that is kept through refusals goes when it is replaced or removed', async () => {
    const { node, held, expectNothing } = site(Keeper);
    let page = await (await open((await node()).start)).submit(sending(content, 'WRONG'));
    page = await page.submit(sending(content, 'WRONG'));
    expect(await held()).toEqual(one);
    page = await page.submit(sending(content.subarray(1), 'WRONG'));
    expect(await held()).toEqual({ ...one, bytes: content.length - 1 });
    await page.submit({ t: 'WRONG', 'jwig-remove': 'f' });
    await expectNothing();
  });

  it('a file that is refused, or that the thread is done with at once, is never stored', async () => {
    class T extends Session {
      *main() {
        const form = yield* this.show(askFile, { check: (fields) => ({ f: fields.receive('t') && 'No' }) });
        return html(form.receive('f').length);
      }
    }
    const { store, node } = site(T);
    const commits = vi.spyOn(store, 'commitThread');
    const page = await (await open((await node()).start)).submit(sending(content, 'no'));
    expect((await page.submit(sending())).text).toBe(String(content.length));
    expect(commits.mock.calls.filter(([key]) => isParcelKey(key))).toEqual([]);
  });

  it('a file can start a thread, is carried over a restart, and goes with a cancel', async () => {
    class T extends Session {
      *main(file) {
        if (!file) return yield* this.restart(this.args.file('f'));
        yield* this.show(ask('a'));
        yield* this.show(ask('b', yield* this.step('read', () => hashOfStream(file.stream()))));
      }
    }
    const { node, expectNothing } = site(T);
    const { start, middleware } = await node();
    const page = await (await open(start, { method: 'POST', body: sending() })).submit({ a: '' });
    expect([page.text, await middleware.cancel({ url: page.url })]).toEqual([hashOf(content), 1]);
    await expectNothing();
  });

  it('an answer that two nodes get at once is stored once', async () => {
    const { node, held } = site(Keeper);
    const { opened, open: bothAreReady } = gate();
    let ready = 0;
    const inStep = (store) =>
      intercepted(store, async (name, args, call) => {
        if (isAnswerCommit(name, args)) await (++ready === 2 ? bothAreReady() : opened);
        return call();
      });
    const nodes = [await node(inStep), await node(inStep)];
    const page = await open(nodes[0].start);
    const replies = await Promise.all(nodes.map(({ url }) => page.submit(sending(), { via: url })));
    expect([replies.map(({ text }) => text), await held()]).toEqual([['kept', 'kept'], one]);
    expect((await replies[0].submit({ a: '' })).text).toBe(readThrice);
  });

  it('what a node has stored when it dies is collected, and what a thread holds is not', async () => {
    const { store, blobStore, node, held } = site(Keeper);
    const kept = await (await open((await node(unswept)).start)).submit(sending());
    const link = linkTo(unswept(store));
    const isHalfWay = async () => (await held()).bytes > content.length;
    const dying = (part) =>
      intercepted(part, async (name, _, call) =>
        name !== 'close' && (link.isCut ||= await isHalfWay()) ? forever() : call(),
      );
    const page = await open((await node(() => dying(link), { blobStore: blobStore && dying(blobStore) })).start);
    page.submit(sending()).catch(() => {});
    await expect.poll(() => link.isCut, soon).toBe(true);
    expect((await held()).parcels).toBe(2);

    await node(impatient);
    await expect.poll(held, soon).toEqual(one);
    expect((await kept.submit({ a: '' })).text).toBe(readThrice);
  });

  it('an answer whose commit is held up until its file has been collected stores the file again', async () => {
    const { node, held } = site(Keeper);
    const { opened, open: deliver } = gate();
    let isHeldUp = false;
    const slow = (store) =>
      intercepted(unswept(store), (name, args, call) =>
        isAnswerCommit(name, args) ? ((isHeldUp = true), opened.then(call)) : call(),
      );
    const reply = (await open((await node(slow)).start)).submit(sending());
    await expect.poll(() => isHeldUp, soon).toBe(true);
    const collector = await node(impatient);
    await expect.poll(held, soon).toEqual(nothing);
    await collector.middleware.close();
    deliver();
    expect((await (await reply).submit({ a: '' })).text).toBe(readThrice);
  });

  it('a commit that was applied and not acknowledged keeps its file', async () => {
    const { node } = site(Keeper);
    let losses = 1;
    const lossy = (store) =>
      intercepted(store, async (name, args, call) => {
        const result = await call();
        if (isAnswerCommit(name, args) && losses-- > 0) throw new StoreException('The reply was lost.');
        return result;
      });
    const page = await open((await node(lossy)).start);
    expect((await page.submit(sending())).status).toBe(503);
    expect((await (await page.reload()).submit({ a: '' })).text).toBe(readThrice);
  });

  it('a piece that fails is a 503 that leaves the page current and nothing else, even if it arrives later', async () => {
    const { blobStore, node, held, expectNothing } = site(Keeper);
    let puts = 0;
    let arriveLate;
    const failing = (part) =>
      intercepted(part, (name, [, change], call) => {
        if ((name === 'put' || change?.blobs) && ++puts === 2) {
          arriveLate = call;
          throw new StoreException('No answer.');
        }
        return call();
      });
    const page = await open((await node(failing, { blobStore: blobStore && failing(blobStore) })).start);
    expect((await page.submit(sending())).status).toBe(503);
    await expect.poll(held, soon).toMatchObject({ bytes: 0 });
    await arriveLate();
    const collector = await node(impatient);
    await expectNothing();
    await collector.middleware.close();
    expect([(await page.submit(sending())).text, await held()]).toEqual(['kept', one]);
  });

  it('storeUploadBytes holds over all nodes, to the byte', async () => {
    const { node, held } = site(Keeper, { limits: { storeUploadBytes: 2 * content.length - 1 } });
    await (await open((await node()).start)).submit(sending());
    const page = await open((await node()).start);
    expect([(await page.submit(sending())).status, await held()]).toEqual([413, one]);
    expect((await page.submit(sending(content.subarray(1)))).status).toBe(200);
  });

  it("a thread's file is served by the piece, and goes when it is written again or removed", async () => {
    class T extends Session {
      *main() {
        yield* this.writeFile('a.bin', content.subarray(1));
        yield* this.writeFile('a.bin', content);
        yield* this.writeFile('b.bin', content);
        yield* this.writeFile('b.bin', 'small');
        yield* this.show(ask('a'));
        yield* this.removeFile('b.bin');
        const bytes = yield* this.step('read', async () => hashOf(await this.readFile('a.bin')));
        yield* this.removeFile('a.bin');
        yield* this.show(ask('a', bytes));
      }
    }
    const { store, blobStore, node, held } = site(T);
    const page = await open((await node()).start);
    expect((await held()).parcels).toBe(1);
    const reads = blobStore ? vi.spyOn(blobStore, 'get') : vi.spyOn(store, 'readBlob');
    for (const [first, last, pieces] of [
      [0, 0, 1],
      [pieceBytes - 1, pieceBytes, 2],
      [pieceBytes, 2 * pieceBytes - 1, 1],
      [2 * pieceBytes + 7, content.length - 1, 1],
    ]) {
      reads.mockClear();
      const response = await fetch(`${page.url}a.bin`, { headers: { range: `bytes=${first}-${last}` } });
      const got = Buffer.from(await response.arrayBuffer());
      const fetched = reads.mock.calls.filter(([key]) => blobStore || isParcelKey(key)).length;
      expect([response.status, hashOf(got), fetched]).toEqual([206, hashOf(content.subarray(first, last + 1)), pieces]);
    }
    expect([(await page.submit({ a: '' })).text, await held()]).toEqual([hashOf(content), nothing]);
  });
});

describe('a blob store', () => {
  it('gets small uploads too, sealed and bound to their names', async () => {
    const blobStore = mapBlobStore();
    const { start, store, errors } = await serve(Keeper, { blobStore, secrets });
    const pages = [];
    for (const text of ['confidential', 'confidentiel']) pages.push(await (await open(start)).submit(sending(text)));
    const [[name, first], [, second]] = blobStore.blobs;
    expect([await store.blobBytes(), first.includes('confidential'), name]).toEqual([
      0,
      false,
      expect.stringMatching(/^[\w.-]{1,80}$/),
    ]);
    blobStore.blobs.set(name, second);
    await pages[0].submit({ a: '' });
    expect(errors).toMatchObject([{ message: expect.stringContaining('altered or moved') }]);
  });

  it('that fails to remove is asked again, and the log says so', async () => {
    const blobStore = mapBlobStore();
    const remove = vi.spyOn(blobStore, 'remove').mockRejectedValue(new Error('Access denied'));
    const { start, store } = await serve(Keeper, { blobStore });
    const page = await (await open(start)).submit(sending('x', 'WRONG'));
    expect((await page.submit({ t: 'WRONG', 'jwig-remove': 'f' })).status).toBe(200);
    const { logs } = await serve(Keeper, { store: impatient(store), blobStore });
    await expect.poll(() => logs.join(), soon).toContain('Access denied');
    remove.mockRestore();
    await expect.poll(async () => [blobStore.blobs.size, await parcelsIn(store)], soon).toEqual([0, []]);
  });

  it('can be added while threads hold uploads, and is missed by name', async () => {
    const before = await serve(Keeper);
    const after = await serve(Keeper, { store: before.store, blobStore: mapBlobStore() });
    const older = await (await open(before.start)).submit(sending());
    expect((await older.submit({ a: '' }, { via: after.url })).text).toBe(readThrice);
    await (await (await open(after.start)).submit(sending('x'))).submit({ a: '' }, { via: before.url });
    expect(before.errors).toMatchObject([{ message: expect.stringContaining('"blobStore" is not set') }]);
  });

  it("the docs' S3 recipe keeps an upload, serves it back and leaves the bucket empty", async () => {
    const directory = temporaryFolder();
    const server = new S3rver({
      address: '127.0.0.1',
      port: 0,
      silent: true,
      directory,
      configureBuckets: [{ name: 'bucket' }],
    });
    const { port } = await server.run();
    onTestFinished(() => (server.httpServer.closeAllConnections(), server.close()));
    const outfile = join(temporaryFolder(), 'recipe.mjs');
    const stdin = { contents: codeUnder(read('docs/uploads.md'), 'S3'), loader: 'ts', resolveDir: root };
    await build({ stdin, bundle: true, format: 'esm', outfile });
    const { s3BlobStore } = await import(outfile);
    const blobStore = s3BlobStore(`http://127.0.0.1:${port}/bucket/uploads`, 'S3RVER', 'S3RVER', 'us-east-1');
    const objects = () => readdirSync(directory, { recursive: true }).filter((name) => name.endsWith('_object'));

    const { start, store } = await serve(Keeper, { blobStore, secrets });
    const page = await (await open(start)).submit(sending());
    expect([objects().length, await store.blobBytes(), await blobStore.get('none')]).toEqual([3, 0, undefined]);
    const end = await page.submit({ a: '' });
    const copy = await hashOfStream((await fetch(`${end.url}copy.bin`)).body);
    expect([end.text, copy]).toEqual([readThrice, hashOf(content)]);
    await serve(Keeper, {
      store: { ...store, dueThreads: (limit) => store.dueThreads(limit, 700_000) },
      blobStore,
      secrets,
    });
    await expect.poll(async () => [objects(), await threadKeys(store)], soon).toEqual([[], []]);

    const elsewhere = s3BlobStore(`http://127.0.0.1:${port}/no-bucket`, 'S3RVER', 'S3RVER', 'us-east-1');
    await expect(elsewhere.get('a')).rejects.toThrow('404');
  });
});
