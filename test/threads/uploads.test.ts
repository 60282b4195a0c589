import { request } from 'node:http';
import { Journey, memoryStore, Page, Session, StoreException, view, xml } from 'jwig';
import { describe, expect, it, vi } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { formView, serveViews } from '../views/support.js';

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
  [413, { body: multipart({ f: ['x', 'a.txt'], t: 'x'.repeat(100) }) }],
  [
    400,
    {
      body: '--b\r\nContent-Disposition: form-data; name="t"\r\n\r\ncut',
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
    },
  ],
  [415, { body: '{}', headers: { 'content-type': 'application/json' } }],
])('a body refused with %i leaves the page current and nothing behind', async (status, init) => {
  const { start, store } = await serveThread(Collect, { limits: { textBytes: 50 } });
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

describe('a file that passes a limit', () => {
  const controls = xml`<input type="file" name="f" id="f" multiple="multiple" required="required"/>
    <input type="file" name="g"/><input name="t"/><button name="skip" formnovalidate="formnovalidate">Later</button>`;
  const form = html(xml`<form>${controls}</form>`);
  const templates = {
    ask: formView(`{% for file in form.files.g %}Attached: {{ file.filename }}{% endfor %}
      ${String(controls).replace('name="t"', 'name="t" value="{{ form.values.t }}"')}`),
  };
  const asking = (Kind, document) =>
    class extends Kind {
      *main() {
        const fields = yield* this.show(document, { name: 'files' });
        const names = [...fields.files('f'), ...fields.files('g')].map(({ filename }) => filename);
        yield* this.show(ask('a', `${names.join(' ')} ${fields.receive('t')}`), { name: 'last' });
      }
    };
  /** The text comes last, so it is lost unless the reading goes on. */
  function filesOf(sizes, more = { t: 'a long story' }) {
    const data = multipart({ g: ['good', 'good.txt'] });
    for (const size of sizes) data.append('f', new Blob(['x'.repeat(size)]), `${size}.txt`);
    for (const [name, value] of Object.entries(more)) data.append(name, value);
    return data;
  }
  const small = { limits: { fileBytes: 10 } };

  describe.each([
    ['an Xml page', Session, form],
    ['a view', Session, view('ask')],
    ["a journey's page", Journey, form],
    ["a journey's view", Journey, view('ask')],
  ])('on %s', (_where, Kind, document) => {
    it.each([
      [{ fileBytes: 10 }, [11], '11.txt is too large: choose a file of at most 10 bytes'],
      [{ files: 3 }, [1, 2, 3], '3.txt is one file too many: this form takes at most 3'],
      [{ threadUploadBytes: 14 }, [11], 'There is no room for 11.txt: the files together may have 14 bytes'],
      [{ storeUploadBytes: 5000 }, [4997], 'There is no room for 4997.txt'],
    ])('is an error at its field, and the rest is kept (%j)', async (limits, sizes, message) => {
      const { start } = await serveViews(asking(Kind, document), templates, { limits });
      const refused = await (await open(start)).submit(filesOf(sizes));
      expect([refused.status, refused.text]).toEqual([413, expect.stringContaining('Attached: good.txt')]);
      expect(refused.html).toMatch(new RegExp(`<a href="#f">[^<]*${message}`));
      expect(refused.html).toContain('value="a long story"');
      const next = await refused.submit(multipart({ f: ['x'.repeat(10), 'small.txt'], t: 'a long story' }));
      expect([next.status, next.text]).toEqual([200, 'small.txt good.txt a long story']);
    });
  });

  it.each([Session, Journey])("leaves its field's other files attached, and its name as text (%#)", async (Kind) => {
    const page = await open((await serveThread(asking(Kind, form), small)).start);
    let refused = await page.submit(filesOf([1, 11, 2]));
    refused = await refused.submit(multipart({ f: ['x'.repeat(11), '<b>{max}.txt'], t: 'again' }));
    expect([refused.status, refused.text]).toEqual([413, expect.stringContaining('&lt;b&gt;{max}.txt is too large')]);
    expect((await refused.submit({ t: 'enough' })).text).toBe('1.txt 2.txt good.txt enough');
  });

  it("is refused on a journey's earlier page, where all else is as before", async () => {
    const first = await open((await serveThread(asking(Journey, form), small)).start);
    await first.submit(filesOf([1]));
    const refused = await (await first.reload()).submit(filesOf([11]));
    expect([refused.status, refused.text]).toEqual([413, expect.stringContaining('at most 10 bytes')]);
  });

  it('is not dropped in silence by a button that skips the checks', async () => {
    const page = await open((await serveThread(asking(Session, form), small)).start);
    expect((await page.submit(filesOf([11], { skip: '' }))).status).toBe(413);
  });

  it('has a message that can be replaced', async () => {
    const messages = { fileTooLarge: '{filename} er over {max}' };
    const page = await open((await serveThread(asking(Session, form), { ...small, messages })).start);
    expect((await page.submit(filesOf([11]))).text).toContain('11.txt er over 10 bytes');
  });

  it('keeps what a browser sent however long the request is, while another client is refused at once', async () => {
    const limits = { fileBytes: 10, textBytes: 100, fields: 5, files: 5 };
    const page = await open((await serveThread(asking(Session, form), { limits })).start);
    const refused = await page.submit(filesOf([100_000]), { headers: { 'upgrade-insecure-requests': '1' } });
    expect([refused.status, refused.html]).toEqual([413, expect.stringContaining('a long story')]);
    const headers = { 'content-type': 'multipart/form-data; boundary=B', 'content-length': 100_000 };
    const post = request(page.action, { method: 'POST', headers });
    const response = await new Promise((resolve) => post.on('response', resolve).flushHeaders());
    post.destroy();
    expect(response.statusCode).toBe(413);
  });

  it.each([
    [Collect, 'fileBytes'],
    [Collect, 'storeUploadBytes'],
    [
      class extends Page {
        main = () => html('taken');
      },
      'fileBytes',
    ],
  ])('gets the built-in page where it starts a thread (%#)', async (T, limit) => {
    const { start, store } = await serveThread(T, { limits: { [limit]: 10 } });
    const { status, text } = await open(start, { method: 'POST', body: file(11) });
    expect([status, text, await store.blobBytes()]).toEqual([413, expect.stringContaining(`limits.${limit}`), 0]);
  });
});
