import { memoryStore, Session, StoreException, xml } from 'jwig';
import { expect, it, vi } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';

const askFile = html(xml`<form>file<input type="file" name="f"/><input name="t"/></form>`);
const file = (size) => multipart({ f: ['x'.repeat(size), 'a.txt'], t: '' });

class Collect extends Session {
  *main() {
    for (;;) if ((yield* this.show(askFile)).receive('t') === 'fail') throw new Error('failed');
  }
}

it('content is fetched on resuming only if the code receives it, even inside a catch-all', async () => {
  class T extends Session {
    *main() {
      const form = yield* this.show(askFile);
      yield* this.show(ask('a', form.receive('f.filename')));
      yield* this.show(ask('b'));
      this.log('reading');
      try {
        return html(form.receive('f'));
      } catch {
        return html('swallowed');
      }
    }
  }
  const store = memoryStore();
  const reads = vi.spyOn(store, 'readBlob');
  const { start, logs } = await serveThread(T, { store, limits: { cacheBytes: 0 } });
  const page = await (await (await open(start)).submit(file(3))).submit({ a: '' });
  expect(reads).not.toHaveBeenCalled();
  expect([(await page.submit({ b: '' })).text, reads.mock.calls.length, logs.length]).toEqual(['xxx', 1, 1]);
});

it('a step that edits the bytes of an upload changes neither the upload nor what is received', async () => {
  class T extends Session {
    *main() {
      const form = yield* this.show(askFile);
      const scribble = async () => String((await form.file('f').bytes()).fill('y', 1));
      const first = yield* this.step('held', scribble);
      const received = form.receive('f');
      yield* this.show(ask('a'));
      yield* this.step('fetched', scribble);
      const again = yield* this.step('again', async () => String(await form.file('f').bytes()));
      return html(`${first} ${received} ${again}`);
    }
  }
  const { start } = await serveThread(T, { verifyReplay: false });
  const page = await (await open(start)).submit(file(3));
  expect((await page.submit({ a: '' })).text).toBe('xyy xxx xxx');
});

it.each([
  [100, 0],
  [100_000, 1],
])("an upload of %i bytes that the code holds counts against the cache's bound", async (size, reloads) => {
  class T extends Session {
    *main() {
      const content = (yield* this.show(askFile)).receive('f');
      yield* this.show(ask('a'));
      return html(content.length);
    }
  }
  const { start, store } = await serveThread(T, { limits: { cacheBytes: 50_000 }, verifyReplay: false });
  const page = await (await open(start)).submit(file(size));
  const reads = vi.spyOn(store, 'readThread');
  expect([(await page.submit({ a: '' })).text, reads.mock.calls.length]).toEqual([String(size), reloads]);
});

it.each(['threadUploadBytes', 'storeUploadBytes'])(
  'exactly %s passes, and past it the page stays current',
  async (limit) => {
    const { start, store } = await serveThread(Collect, { limits: { [limit]: 100 } });
    let page = await (await open(start)).submit(file(60));
    if (limit === 'storeUploadBytes') page = await open(start);
    const refused = await page.submit(file(41));
    expect([refused.status, await store.blobBytes()]).toEqual([413, 60]);
    expect(refused.text).toContain(limit);
    expect([(await page.submit(file(40))).status, await store.blobBytes()]).toEqual([200, 100]);
  },
);

it.each([
  [413, { body: file(11) }],
  [
    400,
    {
      body: '--b\r\nContent-Disposition: form-data; name="t"\r\n\r\ncut',
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
    },
  ],
  [415, { body: '{}', headers: { 'content-type': 'application/json' } }],
])('a body refused with %i leaves the page current and nothing behind', async (status, init) => {
  const { start, store } = await serveThread(Collect, { limits: { fileBytes: 10 } });
  const page = await open(start);
  expect((await page.submit({}, init)).status).toBe(status);
  expect([(await page.reload()).html, await store.blobBytes()]).toEqual([page.html, 0]);
});

it('an upload sent again is applied once, and stays attached after an error', async () => {
  const { start, store } = await serveThread(Collect);
  const first = await open(start);
  const second = await first.submit(file(5));
  expect([(await first.submit(file(5))).status, (await first.submit(file(6))).status]).toEqual([200, 409]);
  await second.submit(multipart({ f: ['1234567', 'kept.txt'], t: 'fail' }));
  expect([(await second.reload()).text.includes('kept.txt'), await store.blobBytes()]).toEqual([true, 12]);
});

it('restart drops the uploads that it does not carry', async () => {
  class T extends Session {
    *main(carried) {
      if (carried) return yield* this.finish(carried);
      const kept = (yield* this.show(askFile)).file('f');
      yield* this.show(askFile);
      yield* this.restart(kept);
    }
    *finish(kept) {
      yield* this.show(ask('a'));
      return html(yield* this.step('read', async () => String(await kept.bytes())));
    }
  }
  const { start, store } = await serveThread(T);
  const page = await (await (await open(start)).submit(file(2))).submit(file(50));
  expect(await store.blobBytes()).toBe(2);
  expect([(await page.submit({ a: '' })).text, await store.blobBytes()]).toEqual(['xx', 0]);
});

it("a store fault while fetching an upload does not lose a step's outcome", async () => {
  let charges = 0;
  class T extends Session {
    *main() {
      const form = yield* this.show(askFile);
      yield* this.show(ask('a'));
      yield* this.step('charge', () => ++charges);
      return html(form.receive('f'));
    }
  }
  const store = memoryStore();
  vi.spyOn(store, 'readBlob').mockRejectedValueOnce(new StoreException('down'));
  const page = await (await open((await serveThread(T, { store })).start)).submit(file(2));
  expect([(await page.submit({ a: '' })).text, charges]).toEqual(['xx', 1]);
});

it('an upload that another node has applied is not refused by a stale copy', async () => {
  const limits = { storeUploadBytes: 100 };
  const one = await serveThread(Collect, { limits });
  const two = await serveThread(Collect, { limits, store: one.store });
  const page = await open(one.start);
  await page.submit(file(60), { via: two.url });
  expect((await page.submit(file(60))).status).toBe(200);
});
