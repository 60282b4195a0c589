import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { IOException } from '../../lib/exceptions.js';
import { Folder } from '../../lib/files/folder.js';
import { serviceShelf } from '../../lib/files/shelf.js';
import { reviveUpload } from '../../lib/forms/upload.js';
import { contentOf } from '../../lib/uploads/content.js';
import { xml } from '../../lib/xml/xml.js';
import { serveFile } from '../../middleware/files.js';
import { memoryStore } from '../../stores/memory.js';
import { soon } from '../support/app.js';
import { launchChromium } from '../support/chromium.js';

const directory = mkdtempSync(join(tmpdir(), 'jwig-files-'));
const staticFolder = join(directory, 'public');
let folder, secret, origin, served;

const server = createServer((req, res) => {
  served = serveFile(req, res, { folder, staticFolder, path: req.url.slice(1), private: secret });
  served.then((found) => found || res.writeHead(404).end());
});

/** Not fetch, which would tidy the path first. */
async function get(path, headers = {}, method = 'GET') {
  const [res] = await once(request(origin, { path: `/${path}`, headers, method }).end(), 'response');
  return { status: res.statusCode, body: await text(res), ...res.headers };
}

beforeAll(async () => {
  const files = { 'site.css': 'p{}', 'a/b.txt': '0123456789', 'empty.txt': '', 'big.bin': Buffer.alloc(20e6) };
  for (const name of ['../outside.txt', '.env', '.git/a.txt', 'A.CLASS', 'x.http', 'Makefile', 'dir.d/x'])
    files[name] = 'no';
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(staticFolder, name)), { recursive: true });
    writeFileSync(join(staticFolder, name), content);
  }
  const links = { 'out.txt': '../outside.txt', 'env.txt': '.env', 'in.css': 'site.css', up: '..' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(staticFolder, name));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
});
beforeEach(() => {
  folder = new Folder(serviceShelf(memoryStore(), 'Shop'));
  secret = false;
});
afterAll(() => {
  server.close();
  server.closeAllConnections();
  rmSync(directory, { recursive: true });
});

describe('a folder', () => {
  const upload = reviveUpload({ filename: 'a' }, { thread: 't', content: async () => contentOf(Buffer.from('sent')) });
  test.each([
    ['blå\n', 'blå\n'],
    ['', ''],
    [Uint8Array.of(10, 0), '\n\0'],
    [xml`<p>${'<'}</p>`, '<p>&lt;</p>'],
    [upload, 'sent'],
  ])('writes, reads and removes content %#', async (content, expected) => {
    await folder.write('sub/a_file', content);
    expect(String(await folder.read('sub/a_file'))).toBe(expected);
    expect([await folder.remove('sub/a_file'), await folder.remove('sub/a_file')]).toEqual([true, false]);
    await expect(folder.read('sub/a_file')).rejects.toThrow(IOException);
  });

  const badPaths = [
    '',
    'name',
    'a.http',
    'a.FIFO',
    '../a.b',
    'a/./b.c',
    '/a.b',
    'a//b.c',
    'a\\b.c',
    'a\0.b',
    '%2E%2e/a.b',
  ];
  test.each([...badPaths, `${'a'.repeat(254)}.b`, undefined])('refuses path %#', async (path) => {
    await expect(folder.write(path, 'x')).rejects.toThrow(IOException);
  });

  test.each([{ contentType: 'a/b\r\nX: y' }, { cookies: ['a=b\n'] }, { trusted: 'no' }, { mime: 'a/b' }])(
    'refuses the attributes %j',
    async (attributes) => {
      await expect(folder.write('a.txt', 'x', attributes)).rejects.toThrow(Object.keys(attributes)[0]);
    },
  );

  test('setting attributes does not undo a write that overlaps it', async () => {
    await folder.write('a.txt', 'old');
    await Promise.all([folder.setAttributes('a.txt', { noCache: true, trusted: true }), folder.write('a.txt', 'new')]);
    expect(await get('a.txt')).toMatchObject({ body: 'new', 'cache-control': 'no-store' });
    expect(await get('a.txt')).toHaveProperty('content-security-policy');
  });
});

describe('serving', () => {
  test.each(['written.txt', 'a/b.txt'])('%s answers GET, HEAD, conditions and ranges', async (path) => {
    await folder.write('written.txt', '0123456789');
    const { etag, ...whole } = await get(path);
    expect(whole).toMatchObject({ status: 200, body: '0123456789', 'content-type': 'text/plain; charset=utf-8' });
    expect(await get(path, {}, 'HEAD')).toMatchObject({ status: 200, body: '', 'content-length': '10' });
    expect(await get(path, { 'if-none-match': `"x", ${etag}` })).toMatchObject({ status: 304, body: '' });
    expect(await get(path, { range: 'bytes=2-3' })).toMatchObject({ body: '23', 'content-range': 'bytes 2-3/10' });
    expect(await get(path, { range: 'bytes=-2' })).toMatchObject({ status: 206, body: '89' });
    expect(await get(path, { range: 'bytes=2-', 'if-range': '"old"' })).toMatchObject({ status: 200 });
    expect(await get(path, { range: 'bytes=10-' })).toMatchObject({ status: 416 });
    expect(await get(path, {}, 'POST')).toMatchObject({ status: 405, allow: 'GET, HEAD' });
  });

  test.each(['written.txt', 'a/b.txt'])('a download of %s is resumed only under a strong tag', async (path) => {
    await folder.write('written.txt', '0123456789');
    const { etag } = await get(path);
    const resume = async (headers) => (await get(path, { range: 'bytes=5-', ...headers })).status;
    expect(await resume({ 'if-match': `"x", ${etag}` })).toBe(206);
    expect(await resume({ 'if-range': etag })).toBe(206);
    expect(await resume({ 'if-range': `W/${etag}` })).toBe(200);
    expect(await resume({ 'if-match': '*' })).toBe(206);
    expect(await resume({ 'if-match': '"old"', 'if-none-match': etag })).toBe(412);
    expect(await resume({ 'if-match': `W/${etag}` })).toBe(412);
  });

  test("a static file's tag follows its content, and not its size or date", async () => {
    const tagAfter = async (content, date) => {
      writeFileSync(join(staticFolder, 'built.txt'), content);
      utimesSync(join(staticFolder, 'built.txt'), date, date);
      // The file system's clock moves in steps.
      await sleep(20);
      return (await get('built.txt')).etag;
    };
    const first = await tagAfter('one', 1);
    expect(await tagAfter('two', 1)).not.toBe(first);
    expect(await tagAfter('one', 2)).toBe(first);
  });

  test('a large static file is served at once under a weak tag, and can be resumed once it is hashed', async () => {
    writeFileSync(join(staticFolder, 'film.bin'), '');
    truncateSync(join(staticFolder, 'film.bin'), 33 * 2 ** 20);
    const tag = async () => (await get('film.bin', {}, 'HEAD')).etag;
    const resume = async (etag) => (await get('film.bin', { range: 'bytes=-1', 'if-match': etag })).status;
    const weak = await tag();
    expect([weak.slice(0, 2), await resume(weak)]).toEqual(['W/', 412]);
    await expect.poll(tag, soon).toMatch(/^"/);
    expect(await resume(await tag())).toBe(206);
  });

  test('a rewritten file has a new ETag, and a name may be in either Unicode form', async () => {
    await folder.write('cafe\u0301 1.txt', 'one');
    const { etag } = await get('caf%C3%A9%201.txt');
    await folder.write('café 1.txt', 'two');
    expect(await get('cafe%CC%81%201.txt', { 'if-none-match': etag })).toMatchObject({ status: 200, body: 'two' });
  });

  test.each(['.htpasswd', '.d/a.txt', 'a.jar', 'a.Lock', 'a.class.'])('the written %s is private', async (path) => {
    await folder.write(path, 'kept');
    expect((await get(path)).status).toBe(404);
    expect(String(await folder.read(path))).toBe('kept');
  });

  test.each(
    `.env %2eenv .git/a.txt A.CLASS x.http Makefile dir.d ../outside.txt %2e%2e/outside.txt ..%2foutside.txt
     ..%5coutside.txt a%2fb.txt site.css%00 site.css/x.y %ff.txt out.txt env.txt up/outside.txt none.txt`.split(/\s+/),
  )('%s is not found', async (path) => {
    expect((await get(path)).status).toBe(404);
  });

  test('a static file is trusted, takes attributes, and cannot be replaced by a written one', async () => {
    await folder.setAttributes('site.css', { noCache: true });
    expect(await get('site.css')).toMatchObject({ body: 'p{}', 'cache-control': 'no-store' });
    expect(await get('site.css')).not.toHaveProperty('content-security-policy');
    await folder.write('in.css', 'replaced', { contentType: 'text/html' });
    expect(await get('in.css')).toMatchObject({ body: 'p{}', 'content-type': 'text/css; charset=utf-8' });
    expect(await get('empty.txt')).toMatchObject({ status: 200, body: '' });
  });

  test('attributes become headers until they are removed', async () => {
    const attributes = {
      contentType: 'text/csv',
      contentEncoding: 'gzip',
      cookies: ['a=1', 'b=2'],
      download: 'å"\r\n.csv',
    };
    await folder.write('report_1', gzipSync('a,b'), attributes);
    expect(await (await fetch(`${origin}/report_1`)).text()).toBe('a,b');
    expect(await get('report_1')).toMatchObject({
      'content-type': 'text/csv',
      'set-cookie': ['a=1', 'b=2'],
      'cache-control': 'private, no-cache',
      'content-disposition': `attachment; filename="____.csv"; filename*=UTF-8''%C3%A5%22__.csv`,
    });
    await folder.setAttributes('report_1', undefined);
    expect(await get('report_1')).toMatchObject({
      'content-type': 'application/octet-stream',
      'cache-control': 'no-cache',
    });
  });

  test("a thread's file keeps its URL to itself", async () => {
    secret = true;
    await folder.write('a.txt', 'x');
    expect(await get('a.txt')).toMatchObject({
      'cache-control': 'no-store',
      'referrer-policy': 'no-referrer',
      'x-robots-tag': 'noindex',
    });
  });

  test('a client that leaves in mid-download is no error', async () => {
    const [res] = await once(request(`${origin}/big.bin`).end(), 'response');
    res.destroy();
    expect(await served).toBe(true);
  });

  test('in a browser, a written page runs no script unless it is trusted', async () => {
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const script = `<script>document.getElementById('x').textContent = 'ran'</script>`;
    const svg = `<svg xmlns="http://www.w3.org/2000/svg"><text id="x">inert</text>${script}</svg>`;
    await folder.write('a.html', `<p id="x">inert</p>${script}`);
    await folder.write('a.svg', svg);
    await folder.write('b.html', `<p id="x">inert</p>${script}`, { trusted: true });
    const seen = [];
    for (const path of ['a.html', 'a.svg', 'b.html']) {
      await page.goto(`${origin}/${path}`);
      seen.push(await page.textContent('#x'));
    }
    expect(seen).toEqual(['inert', 'inert', 'ran']);
  });
});
