import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { createTransport } from 'nodemailer';
import { SMTPServer } from 'smtp-server';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Log } from '../../lib/log.js';
import { createMailer } from '../../lib/mail/mail.js';
import { xml } from '../../lib/xml/xml.js';
import { freePort } from '../support/ports.js';

const hello = { to: 'ann@example.org', from: 'shop@example.org', subject: 'Hello', body: 'Hi' };
const passwordMail = {
  to: 'ann@example.org',
  header: {
    'MIME-Version': '1.0',
    'Content-Transfer-Encoding': '8bit',
    'Content-Type': 'text/plain; charset=iso-8859-1',
    To: 'ann@example.org',
    Subject: 'JWIG password',
    From: 'root@example.org',
    'Reply-To': 'root@example.org',
    'Errors-To': 'root@example.org',
  },
  body: 'Your login is: ann\n.\nand the password is: blåbær',
  encoding: 'iso-8859-1',
};

let port, url, received, logged;
const server = new SMTPServer({
  authOptional: true,
  disabledCommands: ['STARTTLS'],
  disableReverseLookup: true,
  closeTimeout: 100,
  onRcptTo: ({ address }, _session, done) =>
    done(address.startsWith('nobody') ? new Error(`5.1.1 No ${address}`) : null),
  async onData(stream, { envelope }, done) {
    const to = envelope.rcptTo.map(({ address }) => address);
    received.push({ from: envelope.mailFrom.address, to, ...parse(await text(stream)) });
    done();
  },
});

beforeAll(async () => {
  port = await freePort();
  url = `smtp://127.0.0.1:${port}`;
  await new Promise((resolve) => server.listen(port, '127.0.0.1', resolve));
});
afterAll(() => new Promise((resolve) => server.close(resolve)));
beforeEach(() => {
  received = [];
  logged = '';
});

function parse(message) {
  const [, head, body] = /^(.*?)\r?\n\r?\n(.*)$/s.exec(message);
  const unquoted = body
    .replace(/=\r?\n/g, '')
    .replace(/=([0-9A-F]{2})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  const bytes = /Encoding: base64/.test(head) ? Buffer.from(body, 'base64') : Buffer.from(unquoted, 'latin1');
  return { header: head.replace(/\r?\n[ \t]/g, ' ').split(/\r?\n/), bytes };
}

function send(mail, options = url, key = undefined) {
  const mailer = createMailer(options ?? undefined, new Log({ write: (line) => (logged += line) }));
  return mailer.send(mail, key).finally(() => mailer.close());
}

function expectPasswordMail({ header, bytes }) {
  const { 'Content-Transfer-Encoding': replaced, ...fields } = passwordMail.header;
  expect(header).toEqual(expect.arrayContaining(Object.entries(fields).map((field) => field.join(': '))));
  expect(header.join()).not.toContain(replaced);
  expect(bytes.toString('latin1').trim().split(/\r?\n/)).toEqual(passwordMail.body.split('\n'));
}

describe('over SMTP', () => {
  test("the manual's example arrives in its encoding", async () => {
    expect(await send(passwordMail)).toBe(true);
    expect(received).toMatchObject([{ from: 'root@example.org', to: ['ann@example.org'] }]);
    expectPasswordMail(received[0]);
  });

  test.each([
    ['a URL', (from) => ({ url, from })],
    ["nodemailer's options", (from) => ({ host: '127.0.0.1', port, pool: true, from })],
    ['a transporter', (from) => ({ transporter: createTransport(url), from })],
    ["a transporter's defaults", (from) => createTransport(url, { from })],
  ])('the default sender goes with %s', async (_way, optionsFor) => {
    expect(await send({ ...hello, from: undefined }, optionsFor('The Shop <shop@example.org>'))).toBe(true);
    expect(received[0].from).toBe('shop@example.org');
    expect(received[0].header).toContain('From: The Shop <shop@example.org>');
  });

  test("a transporter's defaults hold where the mail says nothing", async () => {
    const transporter = createTransport(url, {
      replyTo: 'help@example.org',
      cc: 'Bo <bo@example.org>',
      bcc: ['archive@example.org'],
      subject: 'News',
      headers: { 'X-Site': 'shop', 'X-Kind': 'default' },
      envelope: { from: 'bounces@example.org' },
    });
    await send({ ...hello, subject: undefined, header: { 'x-kind': 'receipt' } }, transporter);
    const [{ from, to, header }] = received;
    expect([from, ...to]).toEqual(['bounces', 'ann', 'bo', 'archive'].map((name) => `${name}@example.org`));
    expect(header.filter((line) => /^(X-|Reply|B?cc|Subject)/i.test(line)).sort()).toEqual([
      'Cc: Bo <bo@example.org>',
      'Reply-To: help@example.org',
      'Subject: News',
      'X-Kind: receipt',
      'X-Site: shop',
    ]);
  });

  test('a To header changes only what the mail says', async () => {
    await send({ ...hello, header: { To: 'list@example.org' } });
    expect(received).toMatchObject([{ to: [hello.to], header: expect.arrayContaining(['To: list@example.org']) }]);
  });

  test('a body that does not fit its encoding goes as UTF-8', async () => {
    await send({ ...hello, body: '<p>日本</p>', encoding: 'iso-8859-1', header: { 'content-type': 'text/html' } });
    expect(received[0].header).toContain('Content-Type: text/html; charset=utf-8');
    expect(String(received[0].bytes).trim()).toBe('<p>日本</p>');
  });

  test('a document goes as HTML, in which plugged text stays text', async () => {
    const body = xml`<html><head><title>Hi</title></head><body><p>${'<b>å'}<[open]>${() => 1}</p></body></html>`;
    expect(await send({ ...hello, body })).toBe(true);
    expect(received[0].header).toContain('Content-Type: text/html; charset=utf-8');
    expect(String(received[0].bytes)).toContain('<p>&lt;b&gt;å1</p>');
    expect(await send({ ...hello, body: xml`<p>Hi</p>` })).toBe(false);
    expect(logged).toContain('html');
  });

  test('Cc and Bcc add recipients, and Bcc is not shown', async () => {
    await send({ ...hello, header: { Cc: ['"Berg, Bo" <bo@example.org>'], Bcc: 'cy@example.org' } });
    expect(received[0].to).toEqual(['ann@example.org', 'bo@example.org', 'cy@example.org']);
    expect(received[0].header.join()).not.toContain('cy@');
  });

  test('the Message-ID follows from the key without showing it', async () => {
    for (const key of ['step-one', 'step-one', 'step-two']) await send(hello, url, key);
    const ids = received.map(({ header }) =>
      header.find((line) => /^Message-ID: +<[\w-]{43}@example.org>$/.test(line)),
    );
    expect(ids).toEqual([ids[0], ids[0], expect.not.stringContaining(ids[0])]);
    expect(ids.join()).not.toContain('step-');
  });

  test('text cannot add a header or a recipient', async () => {
    const typed = 'Hi\r\nBcc: eve@example.org\r\n\r\nforged';
    expect(await send({ ...hello, subject: typed, header: { 'X-Note': typed, 'Message-ID': typed } })).toBe(true);
    expect(received[0].to).toEqual(['ann@example.org']);
    expect(received[0].header.filter((line) => line.startsWith('Bcc'))).toEqual([]);
    expect(String(received[0].bytes).trim()).toBe('Hi');
  });

  test.each([
    [{ to: 'ann@example.org, eve@example.org' }, '"to" is not one mail address'],
    [{ to: 'ann@example.org\r\nBcc: eve@example.org' }, '"to" is not one mail address'],
    [{ to: 'ann@example.org <eve@example.org>' }, '"to" is not one mail address'],
    [{ to: '-ann@example.org' }, '"to" is not one mail address'],
    [{ to: null }, '"to" is not one mail address'],
    [{ to: [] }, '"to" is empty'],
    [{ header: { Cc: 'bo@example.org, eve@example.org' } }, 'Cc is not one mail address'],
    [{ header: { 'Bcc: eve@example.org\r\nX': '1' } }, "field's name"],
    [{ body: { path: 'package.json' } }, '"body" is not a string'],
    [{ encoding: 'klingon' }, 'encoding is unknown'],
    [{ from: undefined }, 'no sender'],
    [{ to: 'nobody@example.org' }, 'answered RCPT TO with 550 5.1.1'],
  ])('%j is false, and the log says why without an address', async (change, cause) => {
    expect(await send({ ...hello, ...change })).toBe(false);
    expect(received).toEqual([]);
    expect(logged).toContain(cause);
    expect(logged).not.toContain('@');
  });

  test('one refused recipient is false', async () => {
    expect(await send({ ...hello, to: ['ann@example.org', 'nobody@example.org'] })).toBe(false);
    expect(logged).toContain('refused 1 of its recipients');
  });

  test('a server that is down is false', async () => {
    expect(await send(hello, `smtp://user:hunter2@127.0.0.1:${await freePort()}`)).toBe(false);
    expect(logged).toContain('ECONNREFUSED');
    expect(logged).not.toContain('hunter2');
  });
});

describe("through a provider's plug-in, which reads mail.data", () => {
  async function dataOf(mail) {
    const sent = [];
    const plugin = { name: 'Provider', version: '1', send: ({ data }, done) => done(null, sent.push(data) && {}) };
    expect(await send(mail, createTransport(plugin, { bcc: 'archive@example.org' }))).toBe(true);
    return sent;
  }

  test('it gets the body as text, and the true recipients', async () => {
    const header = { To: 'shown@example.org', Bcc: 'cy@example.org', 'X-Tag': 'a' };
    expect(await dataOf({ ...hello, body: 'blå', encoding: 'iso-8859-1', header })).toMatchObject([
      { from: hello.from, to: [hello.to], bcc: ['cy@example.org'], text: 'blå', headers: { 'x-tag': 'a' } },
    ]);
    const body = xml`<html><head><title>Hi</title></head><body>Hi</body></html>`;
    const [data] = await dataOf({ ...hello, body });
    expect([data.html, data.text, data.bcc]).toEqual([expect.stringContaining('Hi'), undefined, 'archive@example.org']);
  });

  test('a name is quoted, so that its commas add no recipient', async () => {
    const to = '"x, eve@example.org, y" <ann@example.org>';
    expect((await dataOf({ ...hello, to }))[0].to).toEqual([to]);
  });

  test('recipients whom a To header hides do not learn of each other', async () => {
    const header = { To: 'list@example.org', Cc: 'cy@example.org' };
    const sent = await dataOf({ ...hello, to: ['ann@example.org', 'bo@example.org'], header });
    expect(sent.map(({ to, cc, bcc }) => [to, cc, bcc].flat().filter(Boolean).join())).toEqual([
      'ann@example.org,cy@example.org,archive@example.org',
      'bo@example.org',
    ]);
  });
});

describe('through sendmail', () => {
  function standIn(exitCode) {
    const folder = mkdtempSync(join(tmpdir(), 'jwig-mail-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, 'sendmail');
    writeFileSync(path, `#!/bin/sh\necho "$@" > "$0.args"\ncat > "$0.mail"\nexit ${exitCode}\n`, { mode: 0o755 });
    return { folder, path };
  }

  test("it is the default, and sends the manual's example", async () => {
    const { folder, path } = standIn(0);
    vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await send(passwordMail, null)).toBe(true);
    expect(readFileSync(`${path}.args`, 'utf8')).toBe('-i -f root@example.org ann@example.org\n');
    expectPasswordMail(parse(readFileSync(`${path}.mail`, 'latin1')));
  });

  test('it needs no sender', async () => {
    const { path } = standIn(0);
    expect(await send({ ...hello, from: undefined }, { sendmail: true, path })).toBe(true);
    expect(readFileSync(`${path}.args`, 'utf8')).toBe('-i ann@example.org\n');
  });

  test('one that fails or is missing is false', async () => {
    const { path } = standIn(75);
    expect([await send(hello, { sendmail: path }), await send(hello, { sendmail: `${path}2` })]).toEqual([
      false,
      false,
    ]);
    expect(logged).toMatch(/exited with code 75.*\n.*sendmail was not found/);
  });
});

test.each([
  ['mail.example.org', 'smtp://'],
  [25, 'must be an SMTP URL'],
  [{ hots: 'mail.example.org' }, 'Did you mean "host"?'],
  [{ host: 'mail.example.org', sendmail: true }, 'host and sendmail'],
  [{ from: 'the shop' }, '"from"'],
  [{ transporter: {} }, 'sendMail'],
])('the option %j fails at once', (options, message) => {
  expect(() => createMailer(options, new Log())).toThrow(message);
});
