import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import express from 'express';
import session from 'express-session';
import { jwig, Page, Service, Session, TimeoutException, xml } from 'jwig';
import { visit } from 'jwig/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ask, gate, html } from '../support/app.js';

function servicesOf(T) {
  return {
    S: class extends Service {
      static threads = { T };
      initialState = { released: 0 };
    },
  };
}

async function start(T, options) {
  const page = await visit(servicesOf(T), '/S/T', options);
  onTestFinished(() => page.close());
  return page;
}

function mounted(T, options) {
  const middleware = jwig(servicesOf(T), options);
  onTestFinished(() => middleware.close());
  return express().use('/in', middleware);
}

class Greet extends Session {
  *main() {
    const form = yield* this.show(ask('person', 'Who?'));
    return html(xml`<h1>Hello</h1><p><b>${form.receive('person')}</b>!</p><script>let unseen</script>`);
  }
}

class Patient extends Session {
  *main() {
    const began = Date.now();
    this.showTimeout = 60;
    try {
      yield* this.show(ask('a', 'waiting'));
    } catch (error) {
      if (!(error instanceof TimeoutException)) throw error;
      return html(`gave up after ${Math.floor((Date.now() - began) / 60_000)} minute`);
    }
  }
}

describe('a dialogue', () => {
  it('is filled in, sent, and reloaded', async () => {
    const page = await start(Greet);
    expect([page.status, page.text]).toEqual([200, 'Who?']);
    expect(page.url).toMatch(/^http:\/\/localhost\/S\/T\/[0-9a-f]{32}\/$/);
    await page.fill('person', 'Åse <&>').click('next');
    expect(page.text).toBe('Hello Åse <&>!');
    expect((await page.reload()).document.querySelector('b').textContent).toBe('Åse <&>');
    expect((await page.goto('/elsewhere')).status).toBe(404);
  });

  it('can be answered from a tab that is out of date', async () => {
    const page = await start(Greet);
    const stale = await page.newTab(page.url);
    await page.fill('person', 'Ann').click('next');
    expect((await stale.fill('person', 'Bo').click('next')).status).toBe(409);
    expect((await stale.click('Back to the current page')).text).toBe('Hello Ann!');
  });

  it('presses submit anchors and image buttons', async () => {
    class Buttons extends Session {
      *main() {
        for (let pressed = ''; ;) {
          const form = yield* this.show(
            html(xml`<p>${pressed}</p><form><a submit="mø re">Show more</a>
              <input type="image" name="map" alt="The map" src="m.png"/></form>`),
          );
          pressed = ['submit', 'submit.x', 'submit.y'].map((name) => form.receive(name)).join();
        }
      }
    }
    const page = await start(Buttons);
    expect((await page.click('mø re')).text).toContain('mø re,-1,-1');
    expect((await page.click('The map', { x: 3, y: 4 })).text).toContain('map,3,4');
    expect((await page.click('Show more')).text).toContain('mø re,-1,-1');
  });

  it.each(['services', 'an app'])('is rebuilt from its journal for every answer, given %s', async (kind) => {
    let runs = 0;
    class Counted extends Session {
      *main() {
        runs++;
        for (;;) yield* this.show(ask('a'));
      }
    }
    const options = { verifyReplay: false };
    const page =
      kind === 'services' ? await start(Counted, options) : await visit(mounted(Counted, options), '/in/S/T');
    await page.click('next');
    await page.click('next');
    expect(runs).toBe(3);
  });

  it('waits out a "please wait" page', async () => {
    const { opened, open } = gate();
    class Slow extends Session {
      *main() {
        yield* this.step('slow', () => opened);
        return html('done');
      }
    }
    const page = await start(Slow, { replyTimeout: 0 });
    await expect(page.waitForReply({ timeout: 0.05 })).rejects.toThrow('still refreshes itself');
    expect(page.text).toContain('Please wait');
    open();
    expect((await page.waitForReply()).text).toBe('done');
  });
});

describe('the clock', () => {
  it.each(['services', 'an app'])('fires a timeout when it is due and no sooner, given %s', async (kind) => {
    const page = kind === 'services' ? await start(Patient) : await visit(mounted(Patient), '/in/S/T');
    await page.advanceClock(20);
    expect((await page.reload()).text).toBe('waiting');
    await page.advanceClock(41);
    expect((await page.reload()).text).toBe('gave up after 1 minute');
    await page.advanceClock(601);
    expect((await page.reload()).status).toBe(410);
  });

  it('moves for a jwig that is reached only later', async () => {
    class Now extends Session {
      *main() {
        return html(Date.now());
      }
    }
    const page = await visit(express().use('/a', mounted(Now)).use('/b', mounted(Now)), '/a/in/S/T');
    await page.advanceClock(86_400);
    expect(Number((await page.goto('/b/in/S/T')).text) - Date.now()).toBeGreaterThan(86_000_000);
  });

  it('cannot go back, or move where there is no jwig', async () => {
    const page = await visit((req, res) => res.end(), '/');
    await expect(page.advanceClock(-1)).rejects.toThrow('0 or more');
    await expect(page.advanceClock(1)).rejects.toThrow('No request has reached jwig');
  });
});

describe('an uncaught error', () => {
  class Broken extends Session {
    *main() {
      const form = yield* this.show(ask('person'));
      if (form.receive('person') === '') throw new RangeError('the real error');
      return html('mended');
    }
  }

  it('is thrown to the test once, and the tab keeps its page', async () => {
    const page = await start(Broken);
    await expect(page.click('next')).rejects.toThrow(new RangeError('the real error'));
    expect((await (await page.reload()).fill('person', 'Ann').click('next')).text).toBe('mended');
  });

  it('is thrown from a Page too', async () => {
    class Fails extends Page {
      main() {
        throw new RangeError('in a page');
      }
    }
    await expect(start(Fails)).rejects.toThrow('in a page');
  });

  it('is thrown when no request waited, and only to the visit whose thread it was', async () => {
    class BadCleanUp extends Session {
      *main() {
        try {
          yield* this.show(ask('a'));
        } catch {
          throw new RangeError('in clean-up');
        }
      }
    }
    const [page, other] = [await start(BadCleanUp, { logger: { write() {} } }), await start(Greet)];
    await expect(page.advanceClock(601)).rejects.toThrow('in clean-up');
    expect((await other.reload()).text).toBe('Who?');
  });

  it("goes to an app's own error handler", async () => {
    const app = mounted(Broken).use((error, req, res, next) => (error ? res.status(500).send(error.name) : next()));
    const page = await (await visit(app, '/in/S/T')).click('next');
    expect([page.status, page.text]).toEqual([500, 'RangeError']);
  });
});

describe('the browser', () => {
  it('shares cookies between tabs, and not between visitors', async () => {
    const app = express()
      .use(session({ secret: 'test', resave: false, saveUninitialized: true }))
      .use((req, res) => res.send(`${(req.session.views = (req.session.views ?? 0) + 1)}`));
    const page = await visit(app, '/');
    const texts = [await page.newTab('/a'), await page.newVisitor('/'), await page.reload()].map((tab) => tab.text);
    expect(texts).toEqual(['2', '1', '3']);
  });

  it("heeds a cookie's path, lifetime and removal", async () => {
    const app = mounted(Greet)
      .get('/set', (req, res) => res.set('Set-Cookie', ['a=1%20', 'b=2; Path=/x', 'c=3; Max-Age=60', 'd=4']).send(''))
      .get('/clear', (req, res) => res.clearCookie('d').redirect('/x/y'))
      .use((req, res) => res.send(req.headers.cookie));
    const page = await (await visit(app, '/in/S/T')).goto('/set');
    expect((await page.goto('/xy')).text).toBe('a=1%20; c=3; d=4');
    await page.advanceClock(61);
    expect((await page.goto('/clear')).text).toBe('b=2; a=1%20');
  });

  it('sends headers and credentials, and speaks for an https URL', async () => {
    const app = express().use((req, res) =>
      res.json([req.protocol, req.host, req.get('x-a'), req.get('authorization')]),
    );
    const options = { headers: { 'X-A': 'b' }, auth: { user: 'ann', password: 'pw' } };
    const page = await visit(app, 'https://shop.example/', options);
    expect(JSON.parse(page.text)).toEqual(['https', 'shop.example', 'b', `Basic ${btoa('ann:pw')}`]);
  });

  it('keeps a POST through a 307, stops at another site, and gives up on a loop', async () => {
    const app = express()
      .get('/', (req, res) => res.send('<form method="post" action="/moved"><button name="a" value="1">Go</button>'))
      .post('/moved', (req, res) => res.redirect(307, '/here'))
      .post('/here', (req, res) => req.pipe(res))
      .get('/away', (req, res) => res.redirect('https://bank.example/pay'))
      .get('/loop', (req, res) => res.redirect('/loop'));
    const page = await visit(app, '/');
    expect((await page.click('Go')).text).toBe('a=1');
    await page.goto('/away');
    expect([page.status, page.url, page.text]).toEqual([302, 'https://bank.example/pay', '']);
    await expect(page.reload()).rejects.toThrow('outside the app under test');
    await expect(page.goto('/loop')).rejects.toThrow('more than 20 times');
  });

  it('reads the refusal of an upload that is too large', async () => {
    class Upload extends Session {
      *main() {
        yield* this.show(html(xml`<form><input type="file" name="f"/><button name="send">Send</button></form>`));
      }
    }
    const page = await start(Upload, { limits: { fileBytes: 10 } });
    await page.attach('f', { filename: 'big.bin', content: Buffer.alloc(8_000_000) }).click('send');
    expect(page.status).toBe(413);
  });
});

describe('a mistake in a test', () => {
  const form = `<form>
    <label>Your name (in full) <input name="person"></label> <input name="age" type="number">
    <input name="id" type="hidden"> <input name="fixed" readonly> <fieldset disabled><input name="off"></fieldset>
    <label><input type="radio" name="size" value="s"> Small</label> <input type="radio" name="size" value="l">
    <select name="town"><option value="a">Aarhus<option disabled>Ribe</select> <input type="file" name="photo">
    <button name="remove" value="1">Remove</button> <button name="remove" value="2">Remove</button>
    <button type="button">Help</button> <button disabled>Pay</button></form>`;
  const file = { filename: 'a.txt', content: '' };

  it.each([
    [(page) => page.fill('persn', 'x'), 'Did you mean "person"? There are: person ("Your name (in full)"), age, id'],
    [(page) => page.fill('Your na', 'x'), 'no field "Your na"'],
    [(page) => page.fill('age', 'ten'), 'type number'],
    [(page) => page.fill('id', 'x'), 'A visitor cannot change it'],
    [(page) => page.fill('fixed', 'x'), 'read-only'],
    [(page) => page.fill('off', 'x'), 'is disabled'],
    [(page) => page.fill('town', 'x'), 'Use select()'],
    [(page) => page.fill(null, 'x'), 'an element of the page'],
    [(page) => page.check('size'), 'Give its value too'],
    [(page) => page.check('size', 'm'), 'There are: s ("Small"), l.'],
    [(page) => page.uncheck('Small'), 'is a radio button'],
    [(page) => page.select('town', 'Ribe'), 'is disabled'],
    [(page) => page.select('town', 'a', 'Ribe'), 'exactly one'],
    [(page) => page.attach('photo', file, file), 'takes one file'],
    [(page) => page.click('remove'), 'fits 2 elements'],
    [(page) => page.click('Help'), 'runs no scripts'],
    [(page) => page.click('Pay'), 'is disabled'],
    [(page) => page.click('Send'), 'There are: remove ("Remove"), "Help", "Pay".'],
    [(page) => page.close().then(() => page.reload()), 'has been closed'],
    [() => visit(servicesOf(Greet).S, '/'), 'in an array'],
    [() => visit(express(), '/', { showTimeout: 1 }), 'Give "showTimeout" to the app'],
    [() => visit(servicesOf(Greet), '/', { showTimeot: 1 }), 'Did you mean "showTimeout"'],
    [() => visit(express()), 'needs a path'],
  ])('is explained: %s', async (act, message) => {
    const page = await visit(
      express().use((req, res) => res.send(form)),
      '/',
    );
    await expect((async () => act(page))()).rejects.toThrow(message);
  });
});

it('works under node:test, and lets the process end unclosed', async () => {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', '--test-reporter=tap', 'test/testing/under-node-test.ts'],
    { timeout: 55_000 },
  );
  expect(stdout).toMatch(/# pass 2\n# fail 0/);
});
