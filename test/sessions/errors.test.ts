import { Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, gate, html, serveThread, soon, threadKeys } from '../support/app.js';
import { multipart, open, reloadUntil } from '../support/client.js';

/** A step that fails as often as `failures` says, and notes each key that it was given. */
function flaky(failures) {
  const keys = [];
  const work = ({ key }) => {
    keys.push(key);
    if (keys.length <= failures) throw new Error('declined');
  };
  return { keys, work };
}

describe('with no effect since the answer', () => {
  it("goes to the host's handler, and leaves the page current and filled in", async () => {
    class T extends Session {
      *main() {
        const a = (yield* this.show(ask('a'))).receive('a');
        yield* this.shared('only reads', (state) => state.count);
        if (a === 'bad') throw new RangeError('no good');
        return html(a);
      }
    }
    const { start, errors } = await serveThread(T, { initialState: { count: 0 } });
    const page = await open(start);
    expect((await page.submit({ a: 'bad' })).text).toBe('host error page');
    expect(errors).toEqual([new RangeError('no good')]);
    const again = await page.reload();
    expect(again.html).toContain('value="bad"');
    expect((await again.submit({ a: 'good' })).text).toBe('good');
  });

  it("does not give the host another server's status as its own", async () => {
    class ApiError extends Error {
      status = 401;
      response = { status: 401 };
    }
    class T extends Session {
      *main() {
        yield* this.step('call', () => Promise.reject(new ApiError('no key')));
      }
    }
    const { start, errors } = await serveThread(T);
    await open(start);
    expect(errors.map(({ status, response }) => [status, response.status])).toEqual([[undefined, 401]]);
  });

  it("keeps a step's key for the same answer, and gives another answer a new one", async () => {
    const pay = flaky(3);
    class T extends Session {
      *main() {
        yield* this.show(ask('card'));
        yield* this.step('pay', pay.work);
        return html('paid');
      }
    }
    const page = await open((await serveThread(T)).start);
    for (const card of ['A', 'A', 'B']) expect((await page.submit({ card })).status).toBe(500);
    expect((await page.submit({ card: 'A' })).text).toBe('paid');
    const [a, aAgain, b, aLast] = pay.keys;
    expect([aAgain, aLast]).toEqual([a, a]);
    expect(b).not.toBe(a);
    expect(page.url).not.toContain(a);
  });

  it('leaves nothing of a thread that fails before its first page', async () => {
    class T extends Session {
      *main() {
        if (this.args.receive('step', '')) yield* this.step('s', flaky(1).work);
        throw 'route';
      }
    }
    const { start, store } = await serveThread(T);
    expect([(await open(start)).status, (await open(`${start}?step=1`)).status]).toEqual([500, 500]);
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
  });

  it('goes to the logger if no request waits', async () => {
    const { opened, open: fail } = gate();
    class T extends Session {
      replyTimeout = 0;
      *main() {
        yield* this.show(ask('a', 'question'));
        yield* this.step('slow', () => opened.then(() => Promise.reject(new Error('too late'))));
      }
    }
    const { start, errors, logs } = await serveThread(T);
    const waiting = await (await open(start)).submit({ a: 'typed' });
    fail();
    const again = await reloadUntil(waiting, (page) => page.text.includes('question'));
    expect(again.html).toContain('value="typed"');
    expect(again.text).toContain('your answer was not used');
    expect(errors).toEqual([]);
    expect(logs.join()).toContain('too late');
    expect(logs.join()).not.toContain(waiting.url.split('/').at(-2));
  });
});

describe('after an effect', () => {
  it('offers a retry from the operation that failed, with the same key', async () => {
    const [pay, mail] = [flaky(0), flaky(2)];
    class T extends Session {
      *main() {
        yield* this.show(ask('card'));
        yield* this.step('pay', pay.work);
        yield* this.step('mail', mail.work);
        return html('done');
      }
    }
    const page = await open((await serveThread(T)).start);
    expect((await page.submit({ card: 'A' })).status).toBe(500);
    const retry = await page.submit({ card: 'A' });
    expect(retry.text).toContain('Try again');
    expect((await page.submit({ card: 'B' })).status).toBe(409);
    expect((await retry.submit()).status).toBe(500);
    const again = await page.reload();
    expect([(await again.submit()).text, (await again.submit()).text]).toEqual(['done', 'done']);
    expect([pay.keys.length, mail.keys.length, new Set(mail.keys).size]).toEqual([1, 3, 1]);
  });

  it('counts a step as run when its result cannot be stored', async () => {
    let runs = 0;
    class T extends Session {
      *main() {
        yield* this.show(ask('a'));
        yield* this.step('pay', () => ({ runs: ++runs, client: { close() {} } }));
      }
    }
    const { start, errors } = await serveThread(T);
    const page = await open(start);
    await page.submit({ a: '' });
    expect(errors[0].message).toContain('client.close');
    await (await page.reload()).submit();
    expect([runs, errors.length]).toEqual([1, 2]);
  });

  it('offers a retry when a code gap fails, and runs the gap again', async () => {
    const gap = flaky(1);
    class T extends Session {
      *main() {
        yield* this.show(ask('a'));
        yield* this.step('pay', () => {});
        return html(xml`receipt${() => gap.work({})}`);
      }
    }
    const { start, errors } = await serveThread(T);
    const page = await open(start);
    await page.submit({ a: '' });
    expect(errors).toMatchObject([{ code: 'JWIG_CODE_GAP' }]);
    expect((await (await page.reload()).submit()).text).toBe('receipt');
  });

  it.each(['a step', 'the code'])('ends the thread when clean-up ran after %s failed', async (culprit) => {
    const release = flaky(0);
    class T extends Session {
      *main() {
        yield* this.step('hold', () => {});
        try {
          const form = yield* this.show(ask('a'));
          if (culprit === 'a step') yield* this.step('pay', flaky(1).work);
          else form.nothing.there();
        } finally {
          yield* this.step('release', release.work);
        }
      }
    }
    const page = await open((await serveThread(T)).start);
    expect((await page.submit({ a: '' })).status).toBe(500);
    expect((await page.reload()).text).toContain('Session terminated');
    expect(release.keys).toHaveLength(1);
  });

  it("lets a deploy mend the code's own fault, and the retry finish the thread", async () => {
    const pay = flaky(0);
    const threadWith = (finish) =>
      class extends Session {
        *main() {
          yield* this.show(ask('a'));
          yield* this.step('pay', pay.work);
          return finish();
        }
      };
    const broken = await serveThread(threadWith(() => null.receipt));
    const mended = await serveThread(
      threadWith(() => html('receipt')),
      { store: broken.store },
    );
    const page = await open(broken.start);
    await page.submit({ a: '' });
    expect((await (await page.reload({ via: mended.url })).submit()).text).toBe('receipt');
    expect(pay.keys).toHaveLength(1);
  });
});

describe('show', () => {
  it.each([
    ['JWIG_SHOW', xml`<p>no html</p>`],
    ['JWIG_CODE_GAP', html(() => Promise.reject(new Error('x')))],
    ['JWIG_VALIDATE', html(xml`<li>stray</li>`)],
  ])('throws %s into the thread', async (code, document) => {
    class T extends Session {
      validateXhtml = true;
      *main() {
        try {
          yield* this.show(document);
        } catch (error) {
          yield* this.show(ask('a', error.code));
          return html('went on');
        }
      }
    }
    const page = await open((await serveThread(T)).start);
    expect([page.text, (await page.submit({ a: '' })).text]).toEqual([code, 'went on']);
  });
});

describe('a key after its step threw', () => {
  it('survives a kept upload, another pixel and a trip back, but not a changed earlier answer', async () => {
    const pay = flaky(9);
    class T extends Session {
      *main() {
        yield* this.show(ask('amount'));
        const form = yield* this.show(
          html(xml`<form><input type="file" name="f"/><input type="image" name="pay" src="x" alt=""/>
            <button name="back" formnovalidate="formnovalidate"></button></form>`),
        );
        if (form.skipped) yield* this.back();
        yield* this.step('pay', pay.work);
      }
    }
    const press = (f, x) => multipart({ f, 'pay.x': x, 'pay.y': '1' });
    let page = await (await open((await serveThread(T)).start)).submit({ amount: '5' });
    await page.submit(press(['text', 'a.txt'], '1'));
    await page.submit(press(['', ''], '2'));
    for (const amount of ['5', '6']) {
      page = await (await page.submit(multipart({ f: ['', ''], back: '' }))).submit({ amount });
      await page.submit(press(['', ''], '3'));
    }
    expect(pay.keys.map((key) => key === pay.keys[0])).toEqual([true, true, true, false]);
  });

  it('is never that of another step', async () => {
    const [charge, fallback, payout] = [flaky(1), flaky(1), flaky(0)];
    class T extends Session {
      *main() {
        yield* this.show(ask('a'));
        try {
          yield* this.step('charge', charge.work);
        } catch {
          yield* this.step('fallback', fallback.work);
        }
        yield* this.step('payout', payout.work);
        yield* this.step('payout', payout.work);
      }
    }
    const page = await open((await serveThread(T)).start);
    await page.submit({ a: '' });
    await page.submit({ a: '' });
    expect(new Set([...charge.keys, ...fallback.keys, ...payout.keys]).size).toBe(4);
  });
});

it('a repeatable step in a finally is clean-up too', async () => {
  class T extends Session {
    *main() {
      try {
        yield* this.show(ask('a'));
        yield* this.step('pay', flaky(1).work);
      } finally {
        yield* this.step('release', () => {}, { repeatable: true });
      }
    }
  }
  const page = await open((await serveThread(T)).start);
  await page.submit({ a: '' });
  expect((await page.reload()).text).toContain('Session terminated');
});

it('an earlier error that was handled does not cost the visitor the retry', async () => {
  const gap = flaky(1);
  class T extends Session {
    *main() {
      try {
        yield* this.step('optional', flaky(1).work);
      } catch {
        yield* this.step('pay', () => {});
      }
      return html(xml`receipt${() => gap.work({})}`);
    }
  }
  const { start, url } = await serveThread(T);
  const retry = await open(url + (await open(start)).headers.get('location'));
  expect((await retry.submit()).text).toBe('receipt');
});

it.each([
  ['throws', () => Promise.reject(new Error('down'))],
  ['never settles', () => new Promise(() => {})],
])('a schema that %s leaves the page filled in', async (_, validate) => {
  class T extends Session {
    *main() {
      yield* this.show(ask('a'), { schema: { '~standard': { version: 1, vendor: 'test', validate } } });
    }
  }
  const page = await open((await serveThread(T, { limits: { stepSeconds: 0.05 } })).start);
  expect((await page.submit({ a: 'typed' })).status).toBe(500);
  expect((await page.reload()).html).toContain('value="typed"');
});

it.each([
  [(session) => session.log(30, 'no such level'), /level/],
  [(session) => session.enableSsl({ port: -1 }), /port/],
  [() => Object.create(null), /needs a document/],
])('a wrong argument fails where it was given, and reruns no step: %#', async (misuse, message) => {
  const pay = flaky(0);
  class T extends Session {
    *main() {
      yield* this.step('pay', pay.work);
      return misuse(this);
    }
  }
  const { start, errors } = await serveThread(T);
  await open(start);
  expect([errors[0].message, pay.keys.length]).toEqual([expect.stringMatching(message), 1]);
});

it("a logged error of ours names the field, and not the field's value", async () => {
  const late = gate();
  class T extends Session {
    *main() {
      const form = yield* this.show(ask('password'));
      yield* this.step('slow', () => late.opened);
      form.receive('pasword');
    }
  }
  const { start, logs } = await serveThread(T, { replyTimeout: 0.05 });
  await (await open(start)).submit({ password: 'hunter2' });
  late.open();
  await expect.poll(() => logs.join(), soon).toContain('pasword');
  expect(logs.join()).not.toContain('hunter2');
});
