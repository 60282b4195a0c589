import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import iconv from 'iconv-lite';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { IOException } from '../../lib/exceptions.js';
import { loadXml } from '../../lib/xml/load.js';
import { listen } from '../support/app.js';

const folder = mkdtempSync(join(tmpdir(), 'jwig-templates-'));
afterAll(() => rmSync(folder, { recursive: true }));

function save(bytes) {
  const path = join(folder, 'a page.xml');
  writeFileSync(path, bytes);
  return path;
}

const text = '<p class=[c]>Blåbær –\n5 €<[more]></p>';
const declared = (name) => `<?xml version="1.0" encoding="${name}"?>\n${text}`;

test.each([
  ['UTF-8', text, 'utf8'],
  ['a byte-order mark', `\uFEFF${text}`, 'utf8'],
  ['CRLF', text.replace('\n', '\r\n'), 'utf8'],
  ['UTF-16LE', `\uFEFF${declared('UTF-8')}`, 'utf16le'],
  ['UTF-16BE', `\uFEFF${text}`, 'utf16be'],
  ['UTF-16LE with no mark', text, 'utf16le'],
  ['UTF-16BE with no mark', text, 'utf16be'],
  ['UTF-32', `\uFEFF${text}`, 'utf32le'],
  ['undeclared Windows-1252', text, 'win1252'],
  ['Windows-1252 declared as Latin-1', declared('ISO-8859-1'), 'win1252'],
  ['Windows-1252 declared as UTF-8', declared('UTF-8'), 'win1252'],
  ['UTF-8 declared as Latin-1', declared('ISO-8859-1'), 'utf8'],
  ['a declared code page', declared('macintosh').replace('€', '&euro;'), 'macintosh'],
])('a file saved with %s', async (_, content, encoding) => {
  expect(String(await loadXml(save(iconv.encode(content, encoding))))).toBe(text);
});

test.each([
  // "ß“" is valid UTF-8 by chance.
  ['ISO-8859-1', 'win1252'],
  ['ISO-8859-9', 'win1254'],
  ['x-mac-roman', 'macintosh'],
])('%s is taken as browsers take it', async (name, encoding) => {
  expect(String(await loadXml(save(iconv.encode(`<?xml version="1.0" encoding="${name}"?>„Gruß“`, encoding))))).toBe(
    '„Gruß“',
  );
});

test('a file is read afresh, by path or URL, and has no holes', async () => {
  const url = pathToFileURL(save('one'));
  expect(String(await loadXml(url))).toBe('one');
  save('${two} \\`');
  expect(String(await loadXml(url.href))).toBe('${two} \\`');
});

test('errors name the file', async () => {
  await expect(loadXml(join(folder, 'none'))).rejects.toThrow(/none: there is no such file/);
  await expect(loadXml(folder)).rejects.toThrow(IOException);
  await expect(loadXml(save('<p>\n<{ code }></p>'))).rejects.toThrow('a page.xml:2:1: A code gap');
  await expect(loadXml(save(Buffer.concat([Buffer.from('æø'), Buffer.of(0xe5)])))).rejects.toThrow('mixes UTF-8');
});

test('over HTTP', async () => {
  const server = createServer((req, res) => {
    if (req.url === '/polish') res.setHeader('content-type', 'text/xml; charset=iso-8859-2').end(Buffer.of(0xb3));
    else if (req.url === '/large') res.end(Buffer.alloc(11 * 1024 * 1024, 'a'));
    else if (req.url === '/private') res.end(req.headers.authorization);
    else res.writeHead(404).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const host = `127.0.0.1:${server.address().port}`;
  try {
    expect(String(await loadXml(`http://${host}/polish`))).toBe('ł');
    expect(String(await loadXml(`http://a:b@${host}/private`))).toBe('Basic YTpi');
    await expect(loadXml(`http://${host}/large`)).rejects.toThrow('larger than 10 MB');
    await expect(loadXml(`http://a:b@${host}/none?key=1`)).rejects.toThrow(
      `http://${host}/none: the server answered 404`,
    );
  } finally {
    server.close();
    server.closeAllConnections();
  }
}, 30_000);

test.each(['headers', 'body'])('a server that stalls in the %s is given up after 10 seconds', async (part) => {
  const deadline = new AbortController();
  const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValue(deadline.signal);
  onTestFinished(() => timeout.mockRestore());
  const expire = () => deadline.abort(new DOMException('Timed out', 'TimeoutError'));
  const url = await listen((req, res) => {
    if (part === 'headers') expire();
    else res.write('<p>', () => setTimeout(expire, 50));
  });
  await expect(loadXml(`${url}/slow`)).rejects.toThrow(`${url}/slow: it did not arrive within 10 seconds`);
  expect(timeout).toHaveBeenCalledWith(10_000);
});
