import { request } from 'node:http';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { decoderFor, losslessCharset } from '../../lib/charsets.js';
import { defaultLimits } from '../../lib/limits.js';
import { digest } from '../../lib/tokens.js';
import { pieceBytes } from '../../lib/uploads/content.js';
import { readParts } from '../../middleware/body/multipart.js';
import { decodeBody } from '../../middleware/body/read-submission.js';
import { chunked, formOf, multipart, MULTIPART, receiver, URLENCODED } from './support.js';

const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const file = (content, name = 'a.bin') => [`name="f"; filename="${name}"`, content];

describe('urlencoded', () => {
  test('parses as URLSearchParams does', () => {
    const pieces = fc.array(fc.constantFrom(...'a=&+%2fF;', '%C3', '%A5', '%EF%BB%BF', '%26', '%00'), {
      maxLength: 20,
      size: 'max',
    });
    const agrees = fc.property(pieces, (parts) => {
      const text = parts.join('');
      expect(decodeBody({ kind: 'urlencoded', text })).toEqual([...new URLSearchParams(text)]);
    });
    fc.assert(agrees, { seed: 1, numRuns: 1000 });
  });

  test('a GET gives its query, and a POST its body alone', async () => {
    const { url, outcomes, post } = await receiver();
    await fetch(`${url}?a=100%&b=%C3%A5?`);
    await fetch(`${url}?a=1`, { method: 'POST' });
    expect(outcomes).toEqual([
      [
        ['a', '100%'],
        ['b', 'å?'],
      ],
      [],
    ]);
    expect(await post('å=日本', URLENCODED)).toEqual([['å', '日本']]);
  });

  test("the page's encoding applies unless the request declares one", async () => {
    const { post } = await receiver({ encoding: 'ISO-8859-1' });
    expect(await post('a=%E5%80%26%2326085%3B%26%23229%3B', URLENCODED)).toEqual([['a', 'å€日&#229;']]);
    expect(await post(new URLSearchParams({ a: 'å' }))).toEqual([['a', 'å']]);
  });

  test.each([
    [{ 'content-type': 'application/json' }, '{}'],
    [{ 'content-type': 'text/plain' }, 'a=1'],
    [{}, Buffer.from('a=1')],
    [{ 'content-type': `${URLENCODED['content-type']}; charset=klingon` }, 'a=1'],
    [{ ...URLENCODED, 'content-encoding': 'gzip' }, gzipSync('a=1')],
  ])('%j is 415', async (headers, body) => {
    expect(await (await receiver()).post(body, headers)).toMatchObject({ name: 'BadRequest', status: 415 });
  });
});

describe('multipart', () => {
  test.each([
    ['name="fø"; filename="blåbær %22日本語%22.txt"', 'fø', { filename: 'blåbær "日本語".txt' }],
    ['name="a%22b%0D%0A"; filename="100%25.txt"', 'a"b\r\n', { filename: '100%25.txt' }],
    ['name="a\\"; filename="b;\x01c"', 'a\\', { filename: 'b;\x01c' }],
    ['name=f; filename="say \\"hi\\".txt"', 'f', { filename: 'say "hi".txt' }],
    ["name=f; filename=a; filename*=utf-8''%C3%A5+.txt", 'f', { filename: 'å+.txt' }],
    ['name="f"; filename="C:\\dir\\../a.txt"', 'f', { filename: 'a.txt', contentType: '' }],
    [
      'name="f"; filename="a"\r\nContent-Type: Text/CSV; charset=koi8-r',
      'f',
      { contentType: 'text/csv', charset: 'koi8-r' },
    ],
    ['name="f"\r\nContent-Type: application/octet-stream', 'f', 'x'],
  ])('reads the header %j', async (head, name, value) => {
    expect(await (await receiver()).post(multipart([head, 'x']), MULTIPART)).toMatchObject([[name, value]]);
  });

  test('a name that the page has is not unescaped', async () => {
    const { post } = await receiver({ form: formOf('a%22') });
    expect(await post(multipart(['name="a%22"', '\ufeffx']), MULTIPART)).toEqual([['a%22', '\ufeffx']]);
  });

  test('gives the same parts however the body is cut into chunks', async () => {
    const contents = [Buffer.from('\r\n\r\n--'), Buffer.alloc(0), ALL_BYTES];
    const body = multipart(['name="a"', contents[0]], file('', ''), file(ALL_BYTES, 'n'.repeat(300)));
    for (let size = 1; size <= 130; size++) {
      const chunks = Array.from({ length: Math.ceil(body.length / size) }, (_, at) =>
        body.subarray(at * size, (at + 1) * size),
      );
      const { parts } = await readParts(Readable.from(chunks), 'B', defaultLimits);
      expect(parts.map(({ bytes, file }) => bytes ?? file.content.bytes())).toEqual(contents);
      expect(parts.map(({ filename }) => filename)).toEqual([undefined, '', 'n'.repeat(300)]);
    }
  });

  test.each([
    ['inside content', '--B\r\n#\r\n\r\nx\r\n--By\r\nz\r\n--B--', 400],
    ['inside headers', '--B\r\n#\r\n--B\r\n#\r\n\r\n\r\n#\r\n\r\nx\r\n--B--', 400],
    ['straight after another', '--B\r\n#\r\n\r\nx\r\n--B\r\n--B--', 400],
    ['after a part with no content', '--B\r\n#\r\n\r\n--B\r\n#\r\n\r\nx\r\n--B--', ['', 'x']],
    ['with padding', '--B \t\r\n#\r\n\r\nx\r\n--B\t \r\n#\r\n\r\ny\r\n--B-- \r\n', ['x', 'y']],
    ['with text after its padding', '--B\r\n#\r\n\r\nx\r\n--B y\r\n#\r\n\r\nz\r\n--B--', 400],
    ['after a preamble', 'Hello\r\n--B\r\n#\r\n\r\nx\r\n--B--', ['x']],
    ['after the last one', '--B\r\n#\r\n\r\nx\r\n--B--\r\n--B\r\n#\r\n\r\ny\r\n--B--', ['x']],
  ])('a boundary %s', async (_place, sketch, expected) => {
    const body = Buffer.from(sketch.replaceAll('#', 'Content-Disposition: form-data; name="a"'));
    for (const chunks of [[body], Array.from(body, (byte) => Buffer.of(byte))]) {
      const outcome = await readParts(Readable.from(chunks), 'B', defaultLimits).then(
        ({ parts }) => parts.map(({ bytes }) => String(bytes)),
        (error) => error.status,
      );
      expect(outcome).toEqual(expected);
    }
  });

  const charsetField = (label) => ['name="_charset_"', label];
  const aRing = ['name="a"', Buffer.of(0xe5)];
  test.each([
    ['`_charset_`', [aRing, charsetField('iso-8859-1')], '', 'å'],
    ["the request's charset", [aRing], '; charset=ISO-8859-1', 'å'],
    ["`_charset_`, before the request's charset", [aRing, charsetField('koi8-r')], '; charset=utf-8', 'Е'],
    [
      "a part's charset, before both",
      [[`${aRing[0]}\r\nContent-Type: text/plain; charset=latin1`, aRing[1]], charsetField('koi8-r')],
      '; charset=utf-8',
      'å',
    ],
    ["the page's encoding, if `_charset_` names none", [aRing, charsetField('klingon')], '', 'е'],
  ])('text is decoded by %s', async (_source, parts, parameter, text) => {
    const { post } = await receiver({ encoding: 'windows-1251' });
    const [first] = await post(multipart(...parts), { 'content-type': MULTIPART['content-type'] + parameter });
    expect(first).toEqual(['a', text]);
  });

  test('gives back any content, in any chunks', async () => {
    const content = fc
      .array(fc.constantFrom('\r', '\n', '\r\n', '-', '--', '\r\n--', ' ', 'B', 'x'))
      .map((all) => all.join(''));
    const contents = fc.array(
      content.filter((text) => !`\r\n${text}`.includes('\r\n--B')),
      { minLength: 1 },
    );
    const survives = fc.asyncProperty(
      contents,
      fc.infiniteStream(fc.integer({ min: 1, max: 60 })),
      async (sent, sizes) => {
        const body = multipart(...sent.map((text, index) => (index % 2 ? file(text) : ['name="a"', text])));
        const chunks = [];
        for (let at = 0; at < body.length;) chunks.push(body.subarray(at, (at += sizes.next().value)));
        const { parts } = await readParts(Readable.from(chunks), 'B', defaultLimits);
        expect(parts.map(({ bytes, file }) => String(bytes ?? file.content.bytes()))).toEqual(sent);
      },
    );
    await fc.assert(survives, { seed: 1, numRuns: 300 });
  });

  test.each([
    ['whole', 'UTF-8', (text) => text],
    ['cut short', 'ISO-8859-1', (text) => text.subarray(0, -1)],
    ['broken', 'ISO-8859-1', (text) => text.fill(0x41, pieceBytes, pieceBytes + 1)],
  ])('a character that lies in two pieces, %s, makes a file %s', async (_state, charset, change) => {
    const { post } = await receiver();
    for (const before of [1, 2, 3]) {
      const content = change(Buffer.from(`${'x'.repeat(pieceBytes - before)}😀`));
      const [[, sent]] = await post(multipart(file(content)), MULTIPART);
      expect([sent.charset, sent.digest, sent.content.bytes().equals(content)]).toEqual([
        charset,
        digest(content),
        true,
      ]);
    }
  });

  test('a body that is cut anywhere is 400', async () => {
    const body = multipart(['name="a"', 'text'], file('content'));
    for (let length = 0; length < body.length - 2; length++) {
      const cut = Readable.from([body.subarray(0, length)]);
      await expect(readParts(cut, 'B', defaultLimits)).rejects.toMatchObject({ status: 400 });
    }
  });

  test.each([
    ['no boundary', multipart(file('x')), { 'content-type': 'multipart/form-data' }],
    ['no name', multipart(['filename="a"', 'x'], file('x')), MULTIPART],
    ['an open quote', multipart(['name="a', 'x']), MULTIPART],
    ['an endless header', multipart([`name="${'a'.repeat(90_000)}"`, 'x'], file('x')), MULTIPART],
    ['base64', multipart(['name="a"\r\nContent-Transfer-Encoding: base64', 'eA==']), MULTIPART],
  ])('%s is 400', async (_fault, body, headers) => {
    expect(await (await receiver()).post(body, headers)).toMatchObject({ status: 400 });
  });
});

describe("a file's charset", () => {
  test.each([
    [ALL_BYTES, undefined, 'ISO-8859-1'],
    [ALL_BYTES, 'utf-8', 'ISO-8859-1'],
    [Buffer.from([0x9d]), 'windows-1252', 'ISO-8859-1'],
    [Buffer.from([0x80]), 'windows-1252', 'windows-1252'],
    [Buffer.from('\ufeffå'), undefined, 'UTF-8'],
    [Buffer.from('å'), 'us-ascii', 'UTF-8'],
    [Buffer.from('abc'), 'base64', 'UTF-8'],
    [Buffer.from('abc'), 'hex:2000', 'UTF-8'],
    [Buffer.from('abc'), 'constructor', 'UTF-8'],
    [Buffer.from('\ufeffå', 'utf16le'), 'utf-16', 'utf-16'],
    [Buffer.from('\ufeffå', 'utf16le'), 'utf-16le', 'utf-16le'],
  ])('case %#', async (bytes, declared, charset) => {
    expect(await losslessCharset(bytes, declared)).toBe(charset);
  });

  test('always gives back the bytes', async () => {
    const declared = fc.constantFrom(undefined, 'utf-8', 'utf-16', 'utf-16be', 'utf-7', 'shift_jis', 'cp1252', 'ascii');
    const roundTrips = fc.asyncProperty(fc.uint8Array(), declared, async (array, name) => {
      const bytes = Buffer.from(array);
      const charset = await losslessCharset(bytes, name);
      expect(iconv.encode((await decoderFor(charset))(bytes), charset)).toEqual(bytes);
    });
    await fc.assert(roundTrips, { seed: 1, numRuns: 500 });
  });
});

describe('limits', () => {
  const x = (count) => 'x'.repeat(count);
  test.each([
    ['textBytes', URLENCODED, (count) => `a=${x(count - 2)}`],
    ['textBytes', MULTIPART, (count) => multipart(['name="a"', x(2)], ['name="b"', x(count - 4)])],
    ['fields', URLENCODED, (count) => Array(count).fill('a').join('&')],
    ['fields', MULTIPART, (count) => multipart(...Array(count).fill(['name="a"', '']), file('x'))],
    ['fileBytes', MULTIPART, (count) => multipart(file(x(count)), file(x(8)))],
    ['files', MULTIPART, (count) => multipart(...Array(count).fill(file('')), file('', ''))],
    ['threadUploadBytes', MULTIPART, (count) => multipart(file(x(4)), file(x(count - 4)))],
  ])('exactly %s passes, and one more is 413 (%j)', async (limit, headers, bodyOf) => {
    const { post } = await receiver({ limits: { [limit]: 8 } });
    for (const send of [(body) => body, chunked]) {
      expect(await post(send(bodyOf(8)), headers)).toBeInstanceOf(Array);
      const refusal = await post(send(bodyOf(9)), headers);
      expect(refusal).toMatchObject({ status: 413, limit, message: expect.stringContaining(`limits.${limit}`) });
    }
  });

  test.each([
    ['a preamble', (filler) => Buffer.concat([Buffer.from(`${filler}\r\n`), multipart(file('x'))])],
    ['padding', (filler) => String(multipart(file('x'))).replace('--B', `--B${filler}`)],
    ['an epilogue', (filler) => Buffer.concat([multipart(file('x')), Buffer.from(filler)])],
  ])('%s cannot go on for ever', async (_place, bodyWith) => {
    const { post } = await receiver({ limits: { textBytes: 100, fields: 1, files: 1 } });
    expect(await post(chunked(bodyWith(' '.repeat(100))), MULTIPART)).toBeInstanceOf(Array);
    expect(await post(chunked(bodyWith(' '.repeat(4000))), MULTIPART)).toMatchObject({ status: 413 });
  });

  test.each([URLENCODED, MULTIPART])('a Content-Length that is too large is refused unread (%j)', async (headers) => {
    const { url } = await receiver();
    const sending = request(url, { method: 'POST', headers: { ...headers, 'content-length': 10 ** 9 } });
    const response = await new Promise((resolve) => sending.on('response', resolve).flushHeaders());
    sending.destroy();
    expect(response.statusCode).toBe(413);
  });
});

test.each([
  [URLENCODED, 'while'],
  [MULTIPART, 'while'],
  [URLENCODED, 'before'],
  [MULTIPART, 'before'],
])('a client that goes away is 400 (%j, %s we read)', async (headers, when) => {
  const mount = (handler) => (req, res) => {
    if (when === 'before') req.on('close', () => handler(req, res));
    else handler(req, res);
    setTimeout(() => sending.destroy(), 20);
  };
  const { url, outcomes } = await receiver({ mount });
  const sending = request(url, { method: 'POST', headers: { ...headers, 'content-length': 1000 } });
  sending.on('error', () => undefined).write(multipart(file('content')).subarray(0, -12));
  await expect.poll(() => outcomes, { timeout: 20_000 }).toMatchObject([{ status: 400 }]);
});
