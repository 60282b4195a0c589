import { JwigException, Page, Service, Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveServices, serveThread, threadKeys } from '../support/app.js';
import { open } from '../support/client.js';

class TwoQuestions extends Session {
  *main() {
    const a = (yield* this.show(ask('a', 'first'))).receive('a');
    const b = (yield* this.show(ask('b', 'second'))).receive('b');
    return html(`${a} and ${b}`);
  }
}

describe('the session URL', () => {
  it('is 128 bits, stays the same, and always gives the newest page', async () => {
    const { start } = await serveThread(TwoQuestions);
    const first = await open(start);
    expect(first.url).toMatch(/\/S\/T\/[0-9a-f]{32}\/$/);
    const second = await first.submit({ a: '1' });
    expect([second.url, second.text]).toEqual([first.url, 'second']);
    expect((await first.reload()).html).toBe(second.html);
    const last = await second.submit({ b: '2' });
    expect([last.url, last.text, (await first.reload()).text]).toEqual([first.url, '1 and 2', '1 and 2']);
  });

  it('is reached by a 303, and is private and free of cookies', async () => {
    const { start } = await serveThread(TwoQuestions);
    const page = await open(start);
    const redirect = await page.submit({ a: '1' }, { redirect: 'manual' });
    expect([redirect.status, redirect.headers.get('location')]).toEqual([303, new URL(page.url).pathname]);
    expect(Object.fromEntries(page.headers)).toMatchObject({
      'cache-control': 'no-store',
      'x-robots-tag': 'noindex, nofollow',
      'referrer-policy': 'no-referrer',
      'content-type': 'text/html; charset=utf-8',
    });
    expect([...page.headers.getSetCookie(), ...redirect.headers.getSetCookie()]).toEqual([]);
  });

  it('runs no service code for a GET, and each code gap once', async () => {
    const runs = { main: 0, gap: 0 };
    class T extends Session {
      *main() {
        runs.main++;
        yield* this.show(ask('a', async () => ++runs.gap));
        yield* this.show(ask('b'));
      }
    }
    const page = await open((await serveThread(T)).start);
    const before = runs.main;
    expect((await page.reload()).text).toBe('1');
    expect(runs.main).toBe(before);
    await page.submit({ a: '' });
    expect(runs.gap).toBe(1);
  });

  it('is 410 with a way to start again when unknown, or under another thread', async () => {
    class S extends Service {
      static threads = { T: TwoQuestions, Other: class extends TwoQuestions {} };
    }
    const { url } = await serveServices([S]);
    const unknown = await open(`${url}/S/T/${'0'.repeat(32)}/`);
    expect(unknown.status).toBe(410);
    expect(unknown.html).toContain('href="/S/T"');
    const page = await open(`${url}/S/T`);
    expect((await open(page.url.replace('/T/', '/Other/'))).status).toBe(410);
    expect((await open(page.action.replace('/T/', '/Other/'), { method: 'POST' })).status).toBe(410);
    expect((await open(page.url.slice(0, -1))).url).toBe(page.url);
  });
});

describe('starting', () => {
  class Echo extends Session {
    *main() {
      yield* this.show(ask('a'));
      return html(this.args.receive('from', 'nowhere'));
    }
  }

  it('works by GET or POST in any letter case, and keeps the arguments', async () => {
    const { url } = await serveThread(Echo);
    const byGet = await open(`${url}/s/t?from=mail`);
    const byPost = await open(`${url}/S/T/`, { method: 'POST', body: new URLSearchParams({ from: 'shop' }) });
    expect([(await byGet.submit({ a: '' })).text, (await byPost.submit({ a: '' })).text]).toEqual(['mail', 'shop']);
  });

  it('does not happen for HEAD, and HEAD answers nothing', async () => {
    const { start, store } = await serveThread(TwoQuestions);
    expect((await open(start, { method: 'HEAD' })).status).toBe(200);
    expect(await threadKeys(store)).toEqual([]);
    const page = await open(start);
    await open(`${page.action}?a=1`, { method: 'HEAD' });
    expect((await page.reload()).text).toBe('first');
  });
});

describe('an answer sent again', () => {
  it('leads to the current page, however old, and also after the exit', async () => {
    const first = await open((await serveThread(TwoQuestions)).start);
    const second = await first.submit({ a: '1' });
    expect((await first.submit({ a: '1' })).text).toBe('second');
    await second.submit({ b: '2' });
    expect((await first.submit({ a: '1' })).text).toBe('1 and 2');
    expect((await second.submit({ b: '2' })).text).toBe('1 and 2');
  });

  it('is 409 with a link to the current page if it differs', async () => {
    const first = await open((await serveThread(TwoQuestions)).start);
    const second = await first.submit({ a: '1' });
    const refused = await first.submit({ a: 'other' });
    expect(refused.status).toBe(409);
    expect(refused.html).toContain(`href="${new URL(first.url).pathname}"`);
    expect((await second.submit({ b: '2' })).text).toBe('1 and 2');
  });

  it('is a new answer when the same page is shown anew', async () => {
    class T extends Session {
      *main() {
        for (let count = 0; ; count++) yield* this.show(ask('a', count));
      }
    }
    const first = await open((await serveThread(T)).start);
    const second = await first.submit({ a: 'x' });
    expect(second.action).not.toBe(first.action);
    expect((await second.submit({ a: 'x' })).text).toBe('2');
  });
});

describe('ending', () => {
  it('shows "Session terminated" when main falls off its end, and drops the journal', async () => {
    class T extends Session {
      *main() {
        yield* this.show(ask('a'));
      }
    }
    const { start, store } = await serveThread(T);
    expect((await (await open(start)).submit({ a: 'typed text' })).text).toContain('Session terminated');
    const stored = await store.readThread((await threadKeys(store))[0]);
    expect(stored.entries).toEqual([]);
    expect(JSON.parse(stored.head).format).toBe(2);
  });

  it.each(['exit', 'redirect', 'restart'])('%s runs each finally on its way out, and nothing else', async (how) => {
    const trace = [];
    class T extends Session {
      *note(text) {
        yield* this.step(text, () => void trace.push(text));
      }
      *inner() {
        try {
          yield* this[how]({ exit: html('bye'), redirect: '/S/T?end=1', restart: true }[how]);
        } catch {
          yield* this.note('caught');
        } finally {
          yield* this.note('inner 1');
          yield* this.note('inner 2');
        }
        yield* this.note('after inner try');
      }
      *middle() {
        yield* this.inner();
        yield* this.note('after inner');
      }
      *main(restarted) {
        if (restarted || this.args.receive('end', '')) return html('bye');
        try {
          yield* this.show(ask('a'));
          yield* this.middle();
          yield* this.note('after middle');
        } finally {
          yield* this.note('outer');
        }
      }
    }
    const page = await open((await serveThread(T)).start);
    expect(trace).toEqual([]);
    expect((await page.submit({ a: '' })).text).toBe('bye');
    expect(trace).toEqual(['inner 1', 'inner 2', 'outer']);
  });

  it('lets an error in a finally replace the exit', async () => {
    class T extends Session {
      *leave() {
        try {
          yield* this.exit(html('bye'));
        } finally {
          yield* this.step('fail', () => Promise.reject(new Error('no')));
        }
      }
      *main() {
        try {
          yield* this.leave();
        } catch (error) {
          return html(`caught ${error.message}`);
        }
      }
    }
    expect((await open((await serveThread(T)).start)).text).toBe('caught no');
  });

  it('redirects straight to the target, with text kept out of the headers', async () => {
    class T extends Session {
      *main() {
        yield* this.redirect(`/done?name=${(yield* this.show(ask('a'))).receive('a')}`);
      }
    }
    const page = await open((await serveThread(T)).start);
    const reply = await page.submit({ a: 'å\r\nX-Evil: 1' }, { redirect: 'manual' });
    expect([reply.status, reply.headers.get('location')]).toEqual([303, '/done?name=%C3%A5%0D%0AX-Evil:%201']);
    expect((await page.reload({ redirect: 'manual' })).headers.get('location')).toBe(reply.headers.get('location'));
  });
});

describe('the journal', () => {
  class Endless extends Session {
    *main(count = 0) {
      for (;;) {
        yield* this.show(ask('a', count++));
        if (this.args.receive('restart', '')) yield* this.restart(count);
      }
    }
  }

  it.each([
    [{ journalEntries: 4 }, 3],
    [{ journalBytes: 2000 }, 2],
  ])('past %o is a LimitException that points to restart', async (limits, failsAt) => {
    const { start, errors } = await serveThread(Endless, { limits });
    let page = await open(start);
    for (let answer = 1; answer <= failsAt; answer++) {
      expect(errors).toEqual([]);
      page = await page.submit({ a: 'x'.repeat(1000) });
    }
    expect(errors).toMatchObject([{ code: 'JWIG_LIMIT', message: expect.stringContaining('restart') }]);
  });

  it('is emptied by restart, which keeps the URL and the arguments', async () => {
    const { start, store } = await serveThread(Endless, { limits: { journalEntries: 4 } });
    let page = await open(`${start}?restart=1`);
    const { url } = page;
    for (let answer = 0; answer < 10; answer++) page = await page.submit({ a: '' });
    expect([page.url, page.text]).toEqual([url, '10']);
    expect((await store.readThread((await threadKeys(store))[0])).entries).toHaveLength(1);
  });
});

describe('URLs in thread code', () => {
  it('continueUrl answers the next page, also when a step hands it out', async () => {
    let handedOut;
    class T extends Session {
      *main() {
        const url = this.continueUrl();
        yield* this.step('mail', () => void (handedOut = url));
        return html((yield* this.show(html('Check your mail'))).receive('token'));
      }
    }
    const page = await open((await serveThread(T)).start);
    const confirmed = await open(`${handedOut}?token=abc`);
    expect([confirmed.url, confirmed.text]).toEqual([page.url, 'abc']);
  });

  it('getUrl and a plugged class give start URLs, and serverUrl overrides the Host header', async () => {
    class Home extends Page {
      main() {
        return html(xml`<a href=${TwoQuestions}>${this.getUrl(TwoQuestions)}</a>`);
      }
    }
    const services = {
      A: class extends Service {
        static threads = { Home };
      },
      B: class extends Service {
        static threads = { Ask: TwoQuestions };
      },
    };
    const { url } = await serveServices(services, { serverUrl: 'https://example.com' });
    expect((await open(`${url}/A/Home`)).html).toContain('<a href="/B/Ask">https://example.com/B/Ask</a>');
  });

  it('tells the forms of a page apart, GET forms too', async () => {
    class T extends Session {
      *main() {
        const form = yield* this.show(
          html(xml`<form><input name="a"/><button name="one">1</button></form>
            <form method="get"><input type="radio" name="r" value="x"/><button name="two">2</button></form>`),
        );
        return html(`${form.receive('submit')} ${form.receive('r')}`);
      }
    }
    const page = await open((await serveThread(T)).start);
    expect((await open(`${page.actions[1]}?two=`)).text).toBe('two null');
  });
});

describe('a Page', () => {
  it('is answered directly, and stores nothing', async () => {
    class T extends Page {
      async main() {
        return html(`${this.args.receive('x')} ${await this.service.shared((state) => ++state.hits)}`);
      }
    }
    const { start, store } = await serveThread(T, { initialState: { hits: 4 } });
    const page = await open(`${start}?x=1`, { redirect: 'manual' });
    expect([page.status, page.text, await threadKeys(store)]).toEqual([200, '1 5', []]);
  });

  it('cannot be made by hand', () => {
    expect(() => new (class extends Page {})()).toThrow(JwigException);
  });
});
