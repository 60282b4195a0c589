import diagnostics from 'node:diagnostics_channel';
import { Page, Session, TimeoutException, xml } from 'jwig';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ask, gate, html, serveThread, soon, threadKeys } from '../support/app.js';
import { multipart, open, reloadUntil } from '../support/client.js';

describe('showTimeout', () => {
  it('is thrown into the thread with no request, which may catch it and go on', async () => {
    let cleanUps = 0;
    class T extends Session {
      *main() {
        try {
          yield* this.show(ask('a'));
        } catch (error) {
          this.showTimeout = 600;
          yield* this.step('release', () => ++cleanUps);
          yield* this.show(ask('b', error instanceof TimeoutException));
        }
      }
    }
    const one = await serveThread(T, { showTimeout: 1 });
    await serveThread(T, { showTimeout: 1, store: one.store });
    const page = await open(one.start);
    await expect.poll(() => cleanUps, soon).toBe(1);
    await reloadUntil(page, ({ text }) => text === 'true');
    expect([(await page.submit({ a: '' })).status, cleanUps]).toEqual([409, 1]);
  });

  it('runs the clean-up of a thread that waits for a retry', async () => {
    let released = false;
    class T extends Session {
      *main() {
        yield* this.step('hold', () => {});
        try {
          yield* this.step('pay', () => Promise.reject(new Error('down')));
        } catch (error) {
          if (error instanceof TimeoutException) yield* this.step('release', () => (released = true));
          throw error;
        }
      }
    }
    const { start, store } = await serveThread(T, { showTimeout: 0.2 });
    await open(start);
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
    expect(released).toBe(true);
  });
});

it('terminatedTimeout keeps the exit page and the files, and then nothing of the thread', async () => {
  class T extends Session {
    terminatedTimeout = 2;
    *main() {
      yield* this.show(html(xml`<form><input type="file" name="f"/></form>`));
      yield* this.shared('count', (state) => ++state.count);
      yield* this.writeFile('receipt.txt', 'paid');
      return html('bye');
    }
  }
  const { start, store } = await serveThread(T, { initialState: { count: 0 } });
  const end = await (await open(start)).submit(multipart({ f: ['x'.repeat(5000), 'a.txt'] }));
  expect((await open(`${end.url}receipt.txt`)).text).toBe('paid');
  expect(await store.blobBytes()).toBeLessThan(5000);
  const [key] = await threadKeys(store);
  expect((await store.recordNames('data:S')).join()).toContain(key);

  await expect.poll(() => threadKeys(store), soon).toEqual([]);
  expect([(await end.reload()).status, (await open(`${end.url}receipt.txt`)).status]).toEqual([410, 410]);
  expect([await store.blobBytes(), (await store.recordNames('data:S')).join().includes(key)]).toEqual([0, false]);
});

describe('temporary replies', () => {
  it('refresh at the session URL on any node, show progress, and give way to the real page', async () => {
    const gates = [gate(), gate(), gate()];
    class T extends Session {
      *main() {
        yield* this.step('one', () => gates[0].opened);
        this.setTemporaryReply(html('from the code'));
        yield* this.step('two', async () => {
          await gates[1].opened;
          for (let percent = 1; percent <= 50; percent++) this.setTemporaryReply(html(`${percent}%`));
          await gates[2].opened;
          this.setTemporaryReply(html('too late'));
        });
        yield* this.show(ask('a', 'ready'));
      }
    }
    const one = await serveThread(T, { replyTimeout: 0.05 });
    const two = await serveThread(T, { store: one.store });
    let page = await (await open(one.start)).reload({ via: two.url });
    expect(page.text).toContain('Please wait');
    for (const [index, text] of ['from the code', '50%', 'ready'].entries()) {
      expect(page.headers.get('refresh')).toBe('1');
      gates[index].open();
      page = await reloadUntil(page, (next) => next.text === text);
    }
    expect((await page.reload()).headers.has('refresh')).toBe(false);
  });
});

it('a step that never settles meets limits.stepSeconds, and its signal aborts', async () => {
  let seen;
  class T extends Session {
    *main() {
      try {
        yield* this.step('hang', ({ signal }) => new Promise(() => (seen = signal)));
      } catch (error) {
        return html(`${error.code} ${error.limit}`);
      }
    }
  }
  const page = await open((await serveThread(T, { limits: { stepSeconds: 0.05 } })).start);
  expect([page.text, seen.aborted]).toEqual(['JWIG_LIMIT stepSeconds', true]);
});

it('publishes what happens to a thread, without its session id', async () => {
  const events = [];
  for (const name of ['start', 'show', 'resume', 'exit', 'timeout', 'error']) {
    const listener = (event) => event.thread === 'T' && events.push({ name, ...event });
    diagnostics.subscribe(`jwig:thread:${name}`, listener);
    onTestFinished(() => void diagnostics.unsubscribe(`jwig:thread:${name}`, listener));
  }
  class T extends Session {
    *main() {
      if (this.args.receive('hurry', '')) this.showTimeout = 0;
      if ((yield* this.show(ask('a'))).receive('a') === 'bad') throw new Error('bad');
    }
  }
  const { start } = await serveThread(T);
  const page = await open(start);
  await page.submit({ a: 'bad' });
  await page.submit({ a: 'good' });
  await open(`${start}?hurry=1`);
  await expect
    .poll(() => events.map(({ name }) => name).join(' '), soon)
    .toBe('start show resume error resume exit start show timeout');
  expect(events[3]).toMatchObject({ service: 'S', key: events[0].key, error: { message: 'bad' } });
  expect(JSON.stringify(events)).not.toContain(page.url.split('/').at(-2));
});

it('close() waits for a page that is being made', async () => {
  const [began, finish] = [gate(), gate()];
  class T extends Page {
    async main() {
      began.open();
      return html(await finish.opened);
    }
  }
  const { start, middleware } = await serveThread(T, { closeTimeout: 30 });
  const page = open(start);
  await began.opened;
  const closed = middleware.close();
  setTimeout(finish.open, 50, 'made');
  expect(await Promise.race([closed, finish.opened])).toBe('made');
  expect((await page).text).toBe('made');
});
