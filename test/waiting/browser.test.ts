import express from 'express';
import session from 'express-session';
import helmet from 'helmet';
import { Session, xml } from 'jwig';
import { describe, expect, it, vi } from 'vitest';
import { gate, html, serveThread, soon } from '../support/app.js';
import { follow, heading, listenElsewhere, press, useChromium } from '../support/two-sites.js';
import { sample } from '../support/matrix.js';

const newTab = useChromium();
const titled = (title, more) => html(xml`<h1>${title}</h1>${more}`);
const basket = titled('Basket', xml`<form><button name="pay">Pay</button></form>`);
const sessions = (options) => session({ secret: 'test', resave: false, saveUninitialized: false, ...options });
const bySession = (req) => req.sessionID;

function startBank() {
  return listenElsewhere(
    express().get('/', ({ query: { back } }, res) =>
      res.send(`<h1>Bank</h1><a href="${back}?status=linked">Link back</a>
        <form method="post" action="${back}"><button name="status" value="posted">Post back</button></form>`),
    ),
  );
}

/** A basket, the bank, and a page that shows what came back. `seen` is what the thread has handed out and got. */
async function shop({ owner = bySession, before = [sessions()], by = 'leave', prepare, via = '', ...options } = {}) {
  const bank = await startBank();
  const seen = {};
  class T extends Session {
    static owner = owner || undefined;

    *main() {
      yield* this.show(basket);
      if (prepare) yield* this.step('prepare', prepare, { needsRequest: prepare.length > 0 });
      Object.assign(seen, { returnUrl: this.returnUrl(), sessionUrl: this.sessionUrl });
      const back = yield* this[by](`${via || bank}/?back=${seen.returnUrl}`);
      seen.fields = [...back.argMap.keys()];
      return titled(`Back: ${back.receive('status', 'unfinished')}`);
    }
  }
  const toBank = express.Router().get('/to-bank', (req, res) => res.redirect(`${bank}/?back=${req.query.back}`));
  return { ...(await serveThread(T, { before: [helmet(), ...before, toBank], ...options })), seen };
}

async function goToBank(start, options) {
  const tab = await newTab(options);
  await tab.goto(start);
  await press(tab, 'Pay');
  await heading(tab, 'Bank');
  return tab;
}

async function expectWayOnAfterBack(tab) {
  const reply = await tab.goBack();
  expect([new URL(reply.url()).hostname, reply.status(), reply.headers().refresh]).toEqual([
    '127.0.0.1',
    200,
    undefined,
  ]);
  await follow(tab, 'Continue');
  await heading(tab, 'Bank');
}

describe.each(['leave', 'redirect'])("%s under form-action 'self'", (by) => {
  it.each([true, false])(
    'reaches the other site, and Back does not bounce (scripts: %s)',
    async (javaScriptEnabled) => {
      const { start } = await shop({ by });
      await expectWayOnAfterBack(await goToBank(start, { javaScriptEnabled }));
    },
  );

  it('does so after a wait page', async () => {
    const { opened, open } = gate();
    const { start } = await shop({ by, prepare: () => opened, replyTimeout: 0.1 });
    const tab = await newTab({ javaScriptEnabled: false });
    await tab.goto(start);
    await press(tab, 'Pay');
    await heading(tab, 'Please wait');
    open();
    await heading(tab, 'Bank');
    await expectWayOnAfterBack(tab);
  });
});

it("leave reaches the other site by way of the host's own route", async () => {
  await expectWayOnAfterBack(await goToBank((await shop({ via: '/to-bank' })).start));
});

it.each([
  ['has logged its owner out', { prepare: ({ req }) => void delete req.session.user }],
  ['is kept for no time', { terminatedTimeout: 0 }],
])('redirect reaches the other site from a thread that %s', async (_, options) => {
  const logIn = (req, res, next) => (req.url === '/S/T' && (req.session.user = 'ann'), next());
  const owner = (req) => req.session.user;
  const { start } = await shop({ by: 'redirect', owner, before: [sessions(), logIn], ...options });
  expect(new URL((await goToBank(start)).url()).hostname).toBe('localhost');
});

it('after Back, the visitor can come back without finishing', async () => {
  const tab = await goToBank((await shop()).start);
  await tab.goBack();
  await follow(tab, 'Come back without finishing');
  await heading(tab, 'Back: unfinished');
});

describe('a return from another site', () => {
  /** What a browser sends over plain HTTP, to any host but a loopback one. */
  function withoutFetchMetadata({ headers }, res, next) {
    for (const name of Object.keys(headers)) if (name.startsWith('sec-fetch-')) delete headers[name];
    next();
  }

  it.each(
    sample(
      [
        { sameSite: 'lax', saveUninitialized: false, how: 'posted' },
        { sameSite: 'lax', saveUninitialized: true, how: 'posted' },
        { sameSite: 'strict', saveUninitialized: false, how: 'posted' },
        { sameSite: 'strict', saveUninitialized: true, how: 'posted' },
        { sameSite: 'strict', saveUninitialized: true, how: 'linked' },
        { sameSite: 'strict', saveUninitialized: true, how: 'posted', isPlain: true },
        { sameSite: 'strict', saveUninitialized: true, how: 'posted', owner: false },
      ],
      1,
      3,
      4,
    ),
  )("reaches the thread and keeps the host's session: %j", async (given) => {
    const { sameSite, saveUninitialized, how, isPlain, owner } = given;
    const before = [sessions({ saveUninitialized, cookie: { sameSite } }), ...(isPlain ? [withoutFetchMetadata] : [])];
    const { start, seen } = await shop({ before, owner });
    const tab = await goToBank(start, { javaScriptEnabled: false });
    const cookies = await tab.context().cookies();
    await tab.getByText(how === 'posted' ? 'Post back' : 'Link back').click();
    await heading(tab, `Back: ${how}`);
    expect([await tab.context().cookies(), cookies.length, seen.fields]).toEqual([cookies, 1, ['status']]);
  });

  it("keeps the host's session when the thread has gone", async () => {
    const before = [sessions({ saveUninitialized: true, cookie: { sameSite: 'lax' } })];
    const { start, url, seen, middleware } = await shop({ before });
    const tab = await goToBank(start);
    const cookies = await tab.context().cookies();
    expect(await middleware.cancel({ url: `${url}${seen.sessionUrl}?from=/basket` })).toBe(1);
    await press(tab, 'Post back');
    await heading(tab, 'This session has expired');
    expect(await tab.context().cookies()).toEqual(cookies);
  });

  it('tells a stranger no session URL, and is left for the owner to make', async () => {
    const { start, seen } = await shop();
    const owner = await goToBank(start);
    const stranger = await newTab();
    const told = [];
    stranger.on('response', (reply) => told.push(reply.url(), JSON.stringify(reply.headers())));
    for (const way of ['Post back', 'Link back']) {
      await stranger.goto(owner.url());
      await stranger.getByText(way).click();
      await heading(stranger, 'Not allowed');
      told.push(await stranger.content());
    }
    expect(told.join()).not.toContain(seen.sessionUrl.split('/').at(-2));
    expect(seen.fields).toBeUndefined();
    await follow(owner, 'Link back');
    await heading(owner, 'Back: linked');
  });
});

it("a thread follows its visitor through the host's login, and the old cookie loses it", async () => {
  const login = express.Router().get('/login', (req, res) => {
    const formerId = req.sessionID;
    req.session.regenerate(() => {
      Object.assign(req.session, { user: 'ann', formerId });
      res.send('<h1>Logged in</h1>');
    });
  });
  const owner = ({ session, sessionID }) => [session.user ?? sessionID, session.formerId];
  const { start, url, middleware } = await shop({ owner, before: [sessions(), login] });
  const [tab, thief] = [await newTab(), await newTab()];
  const sessionUrl = (await tab.goto(start)).url();
  await thief.context().addCookies(await tab.context().cookies());
  expect((await thief.goto(sessionUrl)).status()).toBe(200);

  await tab.goto(`${url}/login`);
  expect((await thief.reload()).status()).toBe(403);
  await tab.goto(sessionUrl);
  await press(tab, 'Pay');
  await heading(tab, 'Bank');
  expect((await middleware.threadsOf('ann')).map((thread) => url + thread.url)).toEqual([sessionUrl]);
  await press(tab, 'Post back');
  await heading(tab, 'Back: posted');
});

it.each(['fetch', 'a plain form'])('a timeout dialog keeps the page alive by %s', async (way) => {
  class T extends Session {
    static owner = bySession;

    *main() {
      const form = yield* this.show(
        html(xml`
          <form><label>Story <input type="text" name="story"/></label><button name="send">Send</button></form>
          <dialog open="open">
            <form method="post" action=${this.extendUrl}><button>I need more time</button></form>
          </dialog>
          <script src="/dialog.js"></script>`),
      );
      return titled(form.receive('story'));
    }
  }
  const script = express.Router().get('/dialog.js', (req, res) =>
    res.type('js').send(`document.querySelector('dialog form').addEventListener('submit', (event) => {
      event.preventDefault();
      fetch(event.target.action, { method: 'POST' });
    });`),
  );
  const { start, store } = await serveThread(T, { before: [helmet(), sessions(), script], showTimeout: 77 });
  const tab = await newTab({ javaScriptEnabled: way === 'fetch' });
  await tab.goto(start);
  await tab.getByLabel('Story').fill('Half written');

  const commits = vi.spyOn(store, 'commitThread');
  const replied = tab.waitForResponse((reply) => reply.request().method() === 'POST');
  await tab.getByText('I need more time').click({ noWaitAfter: true });
  const reply = await replied;
  expect([reply.status(), reply.request().isNavigationRequest()]).toEqual([204, way !== 'fetch']);
  await expect.poll(() => commits.mock.calls.map(([, { dueInMs }]) => dueInMs), soon).toEqual([77_000]);
  await press(tab, 'Send');
  await heading(tab, 'Half written');
});
