import session from 'express-session';
import { Session } from 'jwig';
import { expect, it } from 'vitest';
import { ask, gate, html, serveThread, threadKeys } from '../support/app.js';
import { open } from '../support/client.js';

/** `save` stands before each write of a session that has a user. */
async function logIn(change, save) {
  const sessions = new session.MemoryStore();
  const set = sessions.set.bind(sessions);
  sessions.set = (id, data, done) =>
    void (data.user ? save() : Promise.resolve()).then(() => set(id, data, done), done);
  const savedUsers = () => Object.values(sessions.sessions).flatMap((text) => JSON.parse(text).user ?? []);
  const seenByNextStep = [];
  class T extends Session {
    *main() {
      yield* this.show(ask('user'));
      yield* this.step('log in', ({ req }) => change(req), { needsRequest: true });
      yield* this.step('greet', () => void seenByNextStep.push(savedUsers()));
      return html('welcome');
    }
  }
  const before = [session({ secret: 'secret', store: sessions, resave: false, saveUninitialized: false })];
  const { start, store } = await serveThread(T, { before, replyTimeout: 60 });
  const page = await open(start);
  const journal = async () => (await store.readThread((await threadKeys(store))[0])).entries.join();
  return { page, journal, seenByNextStep };
}

const changes = [
  ['changed', (req) => void (req.session.user = 'ann')],
  [
    'regenerated',
    async (req) => {
      await new Promise((resolve) => req.session.regenerate(resolve));
      req.session.user = 'ann';
    },
  ],
];

it.each(changes)(
  'a step whose %s session cannot be saved is not recorded, and can be tried again',
  async (_, change) => {
    let isDown = true;
    const { page, journal, seenByNextStep } = await logIn(change, async () => {
      if (isDown) throw new Error('The session store is down.');
    });
    expect([(await page.submit({ user: 'ann' })).status, seenByNextStep]).toEqual([500, []]);
    expect(await journal()).not.toContain('log in');
    isDown = false;
    expect([(await page.submit({ user: 'ann' })).text, seenByNextStep]).toEqual(['welcome', [['ann']]]);
  },
);

it.each(changes)('a step whose %s session is slow to save is recorded only afterwards', async (_, change) => {
  const [began, finish] = [gate(), gate()];
  const { page, journal, seenByNextStep } = await logIn(change, () => (began.open(), finish.opened));
  const answered = page.submit({ user: 'ann' });
  await began.opened;
  expect((await page.reload()).text).toContain('Please wait');
  expect(await journal()).not.toContain('log in');
  finish.open();
  expect([(await answered).text, seenByNextStep]).toEqual(['welcome', [['ann']]]);
});
