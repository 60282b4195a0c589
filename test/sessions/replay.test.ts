import { randomUUID } from 'node:crypto';
import { Log, memoryStore, Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

const uncached = { limits: { cacheBytes: 0 }, verifyReplay: false };
const sessionOf = (main) =>
  class extends Session {
    main = main;
  };

describe('what thread code sees', () => {
  it('has the same time, randomness and UUIDs on replay, and fresh ones after each entry', async () => {
    const seen = [];
    class T extends Session {
      *main() {
        const draw = () => [Math.random(), Math.random(), Date.now(), new Date().getTime(), Date(), this.uuid()];
        const first = draw();
        seen.push(first);
        yield* this.show(ask('a'));
        expect(new Date()).toBeInstanceOf(Date);
        expect(new Date(5).getTime()).toBe(5);
        return html(JSON.stringify(draw()));
      }
    }
    const began = Date.now();
    const page = await open((await serveThread(T, uncached)).start);
    const second = JSON.parse((await page.submit({ a: '' })).text.replaceAll('&quot;', '"'));
    const [live, replayed] = seen;
    expect(replayed).toEqual(live);
    expect(live[0]).not.toBe(live[1]);
    expect(live[2]).toBeGreaterThanOrEqual(began);
    expect(live[5]).toMatch(/^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
    expect(second[0]).not.toBe(live[0]);
    expect(second[5]).not.toBe(live[5]);
  });

  it('leaves the real globals to steps, shared blocks, code gaps and the host', async () => {
    const real = [Math.random, Date];
    const isReal = () => Math.random === real[0] && Date === real[1];
    class T extends Session {
      *main() {
        const verdicts = [isReal(), yield* this.step('s', isReal), yield* this.shared('b', isReal)];
        return html(xml`${verdicts.join(' ')} ${isReal}`);
      }
    }
    expect((await open((await serveThread(T)).start)).text).toBe('false true true true');
    expect(isReal()).toBe(true);
  });

  it('gets the stored copy of a result or an error on the first run too', async () => {
    class Money {
      cents = 5;
    }
    const original = { at: new Date(7), tags: new Set(['a']), big: 2n, doc: xml`<b><[x]></b>`, price: new Money() };
    const got = {};
    class T extends Session {
      *main() {
        got.result ??= yield* this.step('load', () => original);
        try {
          yield* this.step('fail', () => {
            throw Object.assign(new (class Declined extends Error {})('no', { cause: new Error('why') }), {
              code: 'E1',
            });
          });
        } catch (error) {
          got.error = error;
        }
      }
    }
    await open((await serveThread(T, { ...uncached, classes: [Money] })).start);
    expect(got.result).not.toBe(original);
    expect(got.result).toMatchObject({ at: original.at, tags: original.tags, big: 2n });
    expect(got.result.price).toBeInstanceOf(Money);
    expect(String(got.result.doc.plug({ x: 1 }))).toBe('<b>1</b>');
    expect(got.error).toMatchObject({ message: 'no', code: 'E1', cause: { message: 'why' } });
  });

  it('logs once, however often it is replayed', async () => {
    class T extends Session {
      *main() {
        this.log(Log.NOTICE, 'by the thread');
        this.service.log('by the service');
        yield* this.show(ask('a'));
        yield* this.show(ask('b'));
      }
    }
    const { start, logs } = await serveThread(T, { limits: { cacheBytes: 0 } });
    await (await (await open(start)).submit({ a: '' })).submit({ b: '' });
    expect(logs).toEqual([expect.stringContaining('by the thread'), expect.stringContaining('by the service')]);
  });
});

describe('the cache', () => {
  it('keeps a generator alive, and feeds a stale one only what it lacks', async () => {
    let builds = 0;
    class T extends Session {
      *main() {
        builds++;
        let sum = 0;
        for (;;) sum += Number((yield* this.show(ask('n', sum))).receive('n'));
      }
    }
    const store = memoryStore();
    const nodes = [
      await serveThread(T, { store, verifyReplay: false }),
      await serveThread(T, { store, verifyReplay: false }),
    ];
    let page = await open(nodes[0].start);
    for (let n = 1; n <= 10; n++) page = await page.submit({ n }, { via: nodes[n % 2].url });
    expect([page.text, builds]).toEqual(['55', 2]);
  });

  it('does not apply an answer twice from a node whose copy is stale', async () => {
    let charges = 0;
    class T extends Session {
      *main() {
        const a = (yield* this.show(ask('a'))).receive('a');
        yield* this.step('charge', () => ++charges);
        yield* this.show(ask('b', a));
      }
    }
    const store = memoryStore();
    const [one, two] = [await serveThread(T, { store }), await serveThread(T, { store })];
    const page = await open(one.start);
    await page.submit({ a: 'first' }, { via: two.url });
    expect((await page.submit({ a: 'second' })).status).toBe(409);
    expect([(await page.reload()).text, charges]).toEqual(['first', 1]);
  });
});

describe('a mistake is named at once', () => {
  it.each([
    [
      'a forgotten yield*',
      /this\.show\(\) did nothing.*yield\* this\.show/,
      function* () {
        this.show(ask('a')).receive('a');
      },
    ],
    [
      'a forgotten yield* before I/O',
      /this\.sendMail\(\) did nothing/,
      function* () {
        this.sendMail({ to: 'a@example.com', body: '' });
        yield* this.show(ask('a'));
      },
    ],
    [
      'yield with no star',
      /lacks its star/,
      function* () {
        yield this.step('s', () => 1);
      },
    ],
    [
      'a yielded promise',
      /yielded a promise/,
      function* () {
        yield Promise.resolve();
      },
    ],
    [
      'a show inside a step',
      /this\.show\(\) was called inside a step/,
      function* () {
        yield* this.step('s', () => this.show(ask('a')));
      },
    ],
    [
      'a step inside a step',
      /this\.step\(\) was called inside a step/,
      function* () {
        yield* this.step('s', async () => this.step('t', () => 1));
      },
    ],
    [
      'a generator as a step',
      /given a generator/,
      function* () {
        yield* this.step('s', function* () {});
      },
    ],
    [
      "the service's I/O in thread code",
      /service\.shared\(\) was called in a session's own code/,
      function* () {
        this.service.shared(() => 1);
      },
    ],
    [
      'an async shared block',
      /synchronous|async/,
      function* () {
        yield* this.shared('b', async () => 1);
      },
    ],
    [
      'a string as a page',
      /needs a document/,
      function* () {
        yield* this.show('<html/>');
      },
    ],
    [
      'an async main',
      /synchronous generator/,
      async function () {
        await 0;
        this.show(ask('a'));
      },
    ],
    ['an async generator in a field', /synchronous generator/, async function* () {}],
  ])('%s', async (_, message, main) => {
    const { start, errors } = await serveThread(sessionOf(main));
    expect((await open(start)).status).toBe(500);
    expect(errors[0].message).toMatch(message);
  });

  it('async *main, at start-up', async () => {
    class T extends Session {
      async *main() {}
    }
    await expect(serveThread(T)).rejects.toThrow(/"async \*main"/);
  });
});

describe('verifyReplay', () => {
  it.each([
    [
      'impure code',
      function* () {
        yield* this.show(ask('a', randomUUID()));
      },
    ],
    [
      'an outer variable assigned in a step',
      function* () {
        let price = 0;
        yield* this.step('price', () => void (price = 5));
        return html(xml`<p>${price}</p>`);
      },
    ],
  ])('catches %s', async (_, main) => {
    const checked = await serveThread(sessionOf(main));
    await open(checked.start);
    expect(checked.errors).toMatchObject([{ code: 'JWIG_REPLAY', message: expect.stringContaining('<p>') }]);
    expect((await open((await serveThread(sessionOf(main), { verifyReplay: false })).start)).status).toBe(200);
  });
});
