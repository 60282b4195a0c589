import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { it } from 'vitest';
import { at, open } from '../support/client.js';
import { bundle } from '../support/nodes.js';
import { setUp } from './setup.js';

it.concurrent('Game counts every visitor once, on two processes', async (t) => {
  const nodes = await (await setUp(t, { replyTimeout: 30 })).twoNodes();
  const pages = await Promise.all(Array.from({ length: 40 }, (_, n) => open(`${nodes[n % 2].url}/Game/Hit`)));
  t.expect(pages.map((page) => Number(page.text)).sort((a, b) => a - b)).toEqual(pages.map((_, n) => n + 1));
});

it.concurrent('Person is checkpointed as XML on one process, and rolled back on another', async (t) => {
  const [one, two] = await (await setUp(t)).twoNodes();
  await open(`${one.url}/People/Add?login=ann&checkpoint=1`);
  await open(`${two.url}/People/Add?login=bo`);
  t.expect((await open(`${one.url}/People/List`)).text).toBe('ann true;bo true;');
  t.expect((await open(`${two.url}/People/List?rollback=1`)).text).toBe('ann true;');
});

it.concurrent("Authentication guards the thread's page, submissions and files on every process", async (t) => {
  const [one, two] = await (await setUp(t, { replyTimeout: 30 })).twoNodes();
  const challenge = await open(`${one.url}/Authentication/Enter`);
  t.expect([challenge.status, challenge.headers.get('www-authenticate')]).toEqual([
    401,
    'Basic realm="Members", charset="UTF-8"',
  ]);
  const as = (credentials) => ({ headers: { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` } });
  const page = await challenge.reload({ via: two.url, ...as('åse:blåbær') });
  const file = at(two.url, `${page.url}members.txt`);
  const refused = [open(file), challenge.reload(as('åse:wrong')), page.submit({}, { via: one.url, headers: {} })];
  t.expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([401, 401, 401]);
  t.expect((await open(file, as('åse:blåbær'))).text).toBe('for members');
  await page.submit({}, as('åse:blåbær'));
  t.expect((await challenge.reload()).text).toBe('åse true');
});

it.concurrent('a mail is sent once, though another process replays the thread', async (t) => {
  const mails = [];
  const smtp = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    onData: (stream, _, done) => text(stream).then((mail) => done(null, void mails.push(mail))),
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  t.onTestFinished(() => void smtp.close());
  const mail = `smtp://127.0.0.1:${smtp.server.address().port}`;
  const [one, two] = await (await setUp(t, { mail, replyTimeout: 30 })).twoNodes();

  const sent = await (await open(`${one.url}/People/Remind`)).submit({ email: 'ann@example.org' });
  t.expect(sent.text).toBe('sent: true');
  await sent.submit({}, { via: two.url });
  t.expect(mails).toEqual([t.expect.stringContaining(`Go to ${one.url}/People/List to log in.`)]);
  const injected = await (
    await open(`${two.url}/People/Remind`)
  ).submit({ email: 'a@example.org\r\nBcc: b@example.org' });
  t.expect([injected.text, mails.length]).toEqual(['sent: false', 1]);
});

it.concurrent('a lock stops new threads on every process, and waiting ones go on', async (t) => {
  const [one, two] = await (await setUp(t)).twoNodes();
  const waiting = await open(`${two.url}/S/Five`);
  t.expect((await open(`${one.url}/S/Lock?on=1`)).text).toBe('true');
  const refused = await open(`${two.url}/S/Five`);
  t.expect([refused.status, refused.headers.has('retry-after')]).toEqual([503, true]);
  t.expect((await waiting.submit({ a: '' })).text).toContain('page 2');
});

it.concurrent("a service runs under Node's permission model, which keeps it from other files", async (t) => {
  const { node, folder } = await setUp(t);
  const modules = dirname(dirname(dirname(await bundle(new URL('node.ts', import.meta.url)))));
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const network = process.allowedNodeEnvironmentFlags.has('--allow-net') ? ['--allow-net'] : [];
  const sandboxed = await node({ flags: [permission, ...network, `--allow-fs-read=${join(modules, '*')}`] });
  t.expect((await open(`${sandboxed.url}/Game/Hit`)).text).toBe('1');

  // Its step appends to the ledger, which is outside.
  t.expect((await (await open(`${sandboxed.url}/S/Five`)).submit({ a: '' })).status).toBe(500);
  await t.expect.poll(sandboxed.output).toContain('restricted');
  const allowed = await node({
    flags: [permission, ...network, `--allow-fs-read=${join(modules, '*')}`, `--allow-fs-write=${join(folder, '*')}`],
  });
  t.expect((await (await open(`${allowed.url}/S/Five`)).submit({ a: '' })).text).toContain('page 2');
});
