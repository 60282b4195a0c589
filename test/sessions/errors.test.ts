import { Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, gate, html, serveThread, soon, threadKeys } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';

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
    expect((await reloadUntil(waiting, (page) => page.text === 'question')).html).toContain('value="typed"');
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
