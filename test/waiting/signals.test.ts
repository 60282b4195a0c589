import { Session, TimeoutException } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, gate, html, serveThread, soon, threadKeys } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';

const settled = (page) => reloadUntil(page, ({ text }) => !/wait/i.test(text));

function ordering(whileOrdering = async () => {}, options = {}) {
  const world = { id: undefined, shipped: [], released: 0 };
  class T extends Session {
    *main() {
      const id = this.signalId('ready');
      try {
        yield* this.step('order', () => whileOrdering((world.id = id)));
        const news = yield* this.waitFor('ready', { page: html('Waiting for the export'), ...options });
        yield* this.step('ship', () => void world.shipped.push(news));
        return html(`Export ${news}`);
      } finally {
        yield* this.step('release', () => void world.released++);
      }
    }
  }
  return { T, world };
}

describe('a signal', () => {
  it('wakes its thread from any node with no visitor, and only the first counts', async () => {
    const { T, world } = ordering();
    const one = await serveThread(T);
    const two = await serveThread(T, { store: one.store });
    const page = await open(one.start);
    expect([page.text, page.headers.has('refresh'), world.id]).toEqual([
      'Waiting for the export',
      true,
      expect.not.stringContaining(page.url.split('/').at(-2)),
    ]);
    expect([await two.middleware.signal(world.id, 'a'), await one.middleware.signal(world.id, 'b')]).toEqual([
      true,
      true,
    ]);
    await expect.poll(() => world.released, soon).toBe(1);
    expect([(await settled(page)).text, await one.middleware.signal(world.id, 'c'), world.shipped]).toEqual([
      'Export a',
      true,
      ['a'],
    ]);
  });

  it('that comes during a step is kept, and does not displace it', async () => {
    let runs = 0;
    const { T } = ordering(async (id) => void (runs++, await served.middleware.signal(id, 'early')));
    const served = await serveThread(T);
    expect([(await open(served.start)).text, runs]).toEqual(['Export early', 1]);
  });

  it('is false for an id that no thread made, and is refused past its limit', async () => {
    const { T, world } = ordering();
    const { start, middleware } = await serveThread(T, { limits: { signalBytes: 10 } });
    await open(start);
    for (const id of [undefined, 'x', world.id.slice(0, 30) + 'A'.repeat(22), 'A'.repeat(52)])
      expect(await middleware.signal(id, 1)).toBe(false);
    await expect(middleware.signal(world.id, 'far too much data')).rejects.toMatchObject({ limit: 'signalBytes' });
  });

  it('that never comes is a timeout, and nothing of the thread is left', async () => {
    const { T, world } = ordering(undefined, { timeout: 0.2 });
    const { start, store, middleware } = await serveThread(T);
    await open(start);
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
    expect([world.released, await middleware.signal(world.id, 'late')]).toEqual([1, false]);
  });
});

it('sleep pauses with no lease, and a timeout can be caught', async () => {
  class T extends Session {
    *main() {
      const began = Date.now();
      yield* this.sleep(0.3);
      try {
        yield* this.waitFor('never', { timeout: 0 });
      } catch (error) {
        return html(`${error instanceof TimeoutException} ${Date.now() - began >= 290}`);
      }
    }
  }
  expect((await settled(await open((await serveThread(T)).start))).text).toBe('true true');
});

it.each([
  [{ attempts: 3, delay: 0.01 }, 3, 'done'],
  [{ attempts: 2, delay: 1.1 }, 2, 'failed'],
  [{ attempts: 3, delay: 0, when: (error) => error.message !== 'down' }, 1, 'failed'],
])('a step with retry %o keeps its key', async (retry, count, text) => {
  const keys = [];
  class T extends Session {
    *main() {
      try {
        yield* this.step('call', ({ key }) => (keys.push(key) < 3 ? Promise.reject(new Error('down')) : 1), { retry });
        return html('done');
      } catch {
        return html('failed');
      }
    }
  }
  expect([(await settled(await open((await serveThread(T)).start))).text, keys.length, new Set(keys).size]).toEqual([
    text,
    count,
    1,
  ]);
});

it('patched lets a deploy change what comes before an effect', async () => {
  const release = (isNew) =>
    class extends Session {
      *main() {
        const terms = isNew && this.patched('terms');
        if (terms) yield* this.show(ask('terms'));
        yield* this.step('pay', () => {});
        yield* this.show(ask('a'));
        return html(`${terms} ${isNew && this.patched('later')}`);
      }
    };
  const old = await serveThread(release(false));
  const next = await serveThread(release(true), { store: old.store });
  expect((await (await open(old.start)).submit({ a: '' }, { via: next.url })).text).toBe('false true');
  expect((await (await (await open(next.start)).submit({ terms: '' })).submit({ a: '' })).text).toBe('true true');
});

describe('the host', () => {
  const statics = { owner: (req) => req.headers['x-user']?.split(' ') };
  const as = (user) => ({ headers: { 'x-user': user } });

  it("lists an owner's threads, and cancels them once a running step has ended", async () => {
    const slow = gate();
    const { T, world } = ordering(() => (world.released > 0 ? slow.opened : undefined));
    const { start, middleware, store } = await serveThread(T, { statics, replyTimeout: 0 });
    const ann = await open(start, as('ann'));
    await open(start, as('bo'));
    expect(await middleware.threadsOf('ann')).toMatchObject([
      { service: 'S', thread: 'T', url: new URL(ann.url).pathname },
    ]);
    expect([await middleware.cancel({ owner: 'ann' }), world.released, (await ann.reload()).status]).toEqual([
      1, 1, 410,
    ]);
    expect([await middleware.threadsOf('ann'), (await middleware.threadsOf('bo')).length]).toEqual([[], 1]);

    const cancelled = middleware.cancel({ url: (await open(start, as('cy'))).url });
    slow.open();
    expect([await cancelled, world.released]).toEqual([1, 2]);
    await expect.poll(() => threadKeys(store), soon).toHaveLength(1);
  });

  it('moves a thread to the new name of an owner who also gives the former one', async () => {
    class T extends Session {
      *main() {
        for (;;) yield* this.show(ask('a'));
      }
    }
    const { start, middleware } = await serveThread(T, { statics });
    const page = await open(start, as('guest'));
    expect((await page.reload(as('ann'))).status).toBe(403);
    await page.submit({ a: '' }, as('ann guest'));
    expect([(await page.reload(as('ann'))).status, (await page.reload(as('guest'))).status]).toEqual([200, 403]);
    expect([(await middleware.threadsOf('ann')).length, await middleware.threadsOf('guest')]).toEqual([1, []]);
  });
});
