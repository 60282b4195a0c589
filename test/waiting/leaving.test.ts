import { Session } from 'jwig';
import { expect, it, vi } from 'vitest';
import { ask, html, serveThread, soon } from '../support/app.js';
import { open } from '../support/client.js';

const bank = 'https://bank.example/pay';
const manual = { redirect: 'manual' };
const ann = { 'x-user': 'ann' };

async function checkout(headers = ann) {
  const world = {};
  class T extends Session {
    static owner = (req) => req.headers['x-user'];

    *main() {
      yield* this.show(ask('a'));
      Object.assign(world, { id: this.signalId('paid'), returnUrl: this.returnUrl() });
      const back = yield* this.leave(bank, { until: 'paid' });
      world.isBack = true;
      return html(back ? `Returned ${back.receive('status', 'empty')}` : `Paid ${yield* this.waitFor('paid')}`);
    }
  }
  const served = await serveThread(T);
  const page = await open(served.start, { headers });
  return { ...served, T, world, page, left: await page.submit({ a: '' }, manual) };
}

it('a program is redirected, and comes back any number of times', async () => {
  const { left, world } = await checkout();
  expect(left.headers.get('location')).toBe(bank);
  for (const status of ['ok', 'again'])
    expect((await open(`${world.returnUrl}?status=${status}`, { headers: ann })).text).toBe('Returned ok');
});

it('a browser leaves by way of a page, and the session URL does not bounce', async () => {
  const headers = { ...ann, 'upgrade-insecure-requests': '1' };
  const { left, page, url } = await checkout(headers);
  expect((await open(url + left.headers.get('location'), { headers })).headers.get('refresh')).toBe(`0; url=${bank}`);
  const back = await page.reload();
  expect([back.headers.has('refresh'), back.html]).toEqual([false, expect.stringContaining(`href="${bank}"`)]);
});

it('a signal that comes first gives null, and the return gets the receipt', async () => {
  const { middleware, world } = await checkout();
  await middleware.signal(world.id, 10);
  await expect.poll(() => world.isBack, soon).toBe(true);
  await expect.poll(async () => (await open(world.returnUrl, { headers: ann })).text, soon).toBe('Paid 10');
});

it('a POST with no cookie reaches the thread only by way of its owner', async () => {
  const { world, url, page } = await checkout();
  const post = {
    method: 'POST',
    body: new URLSearchParams('status=ok'),
    headers: { 'sec-fetch-site': 'cross-site' },
    ...manual,
  };
  const next = url + (await open(world.returnUrl, post)).headers.get('location');
  const stranger = await open(next);
  expect([stranger.status, world.isBack]).toEqual([403, undefined]);
  expect(world.returnUrl + next + stranger.html).not.toContain(page.url.split('/').at(-2));
  expect((await open(next, { headers: ann })).text).toBe('Returned ok');
});

it('a return to a node of another version offers no fresh start, and can be made again', async () => {
  const { world, store, url, T } = await checkout();
  const next = await serveThread(T, { store, statics: { version: 2 } });
  const held = await open(world.returnUrl.replace(url, next.url), { headers: ann });
  expect(held.text).toContain('do not send it a second time');
  expect(held.text).not.toContain('Start again');
  expect((await open(world.returnUrl, { headers: ann })).text).toBe('Returned empty');
});

it('a POST to extendUrl restarts the timeout, and leaves the page answerable', async () => {
  class T extends Session {
    *main() {
      return html((yield* this.show(ask('a', this.extendUrl))).receive('a'));
    }
  }
  const { start, url, store } = await serveThread(T, { showTimeout: 77 });
  const page = await open(start);
  const commits = vi.spyOn(store, 'commitThread');
  expect((await open(url + page.text, { method: 'POST' })).status).toBe(204);
  expect(commits.mock.calls.map(([, { dueInMs, append }]) => [dueInMs, append])).toEqual([[77_000, []]]);
  expect((await page.submit({ a: 'story' })).text).toBe('story');
});
