import { join } from 'node:path';
import { it } from 'vitest';
import { at, multipart, open } from '../support/client.js';
import { onStores, setUp } from './setup.js';

onStores('a dialogue alternates between two processes, and a third finishes it when both are killed', async (t) => {
  const { twoNodes, node, facts } = await setUp(t);
  const nodes = await twoNodes();
  let page = await open(`${nodes[0].url}/S/Five`);
  const lucky = page.text.split(' ').at(-1);
  for (const [index, a] of ['a', 'b', 'c'].entries())
    page = await page.submit({ a }, { via: nodes[(index + 1) % 2].url });
  await Promise.all(nodes.map((each) => each.stop('SIGKILL')));

  page = await page.reload({ via: (await node()).url });
  t.expect(page.text).toBe(`page 4 ${lucky}`);
  t.expect((await (await page.submit({ a: 'd' })).submit({ a: 'e' })).text).toBe(`abcde ${lucky}`);
  t.expect(facts('step').map(({ step }) => step)).toEqual([1, 2, 3, 4, 5]);
  t.expect(new Set(facts('step').map(({ pid }) => pid)).size).toBe(3);
});

onStores('the same answer sent 20 times at once to two processes runs its step once', async (t) => {
  const { twoNodes, facts } = await setUp(t, { replyTimeout: 30 });
  const nodes = await twoNodes();
  const page = await open(`${nodes[0].url}/S/Five`);
  const replies = await Promise.all(
    Array.from({ length: 20 }, (_, n) => page.submit({ a: 'x' }, { via: nodes[n % 2].url })),
  );
  t.expect(replies.map(({ text }) => text.slice(0, 6))).toEqual(Array(20).fill('page 2'));
  t.expect(facts('step')).toHaveLength(1);
});

onStores('an upload is read pages later on another node, and its copy served by a third', async (t) => {
  const { twoNodes } = await setUp(t);
  const [one, two] = await twoNodes();
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const page = await (await open(`${one.url}/S/Attach`)).submit(multipart({ fø: [bytes, 'blåbær "日本語".txt'] }));
  const end = await page.submit({ a: '' }, { via: two.url });
  const hex = bytes.toString('hex');
  t.expect(end.text.replaceAll('&quot;', '"').toLowerCase()).toBe(`blåbær "日本語".txt iso-8859-1 ${hex} ${hex}`);
  t.expect(Buffer.from(await (await fetch(at(one.url, `${end.url}copy.bin`))).arrayBuffer())).toEqual(bytes);
});

it.concurrent('fileStore keeps a dialogue and shared data across a SIGKILL', async (t) => {
  const { node, folder } = await setUp(t);
  const store = join(folder, 'store');
  const first = await node({ store });
  const page = await (await open(`${first.url}/S/Five`)).submit({ a: 'a' });
  await open(`${first.url}/Game/Hit`);
  await t.expect(node({ store })).rejects.toThrow(/in use|another process/i);
  await first.stop('SIGKILL');
  const { url } = await node({ store });
  t.expect((await page.submit({ a: 'b' }, { via: url })).text).toContain('page 3');
  t.expect((await open(`${url}/Game/Hit`)).text).toBe('2');
});
