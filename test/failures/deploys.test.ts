import { memoryStore, Session, xml } from 'jwig';
import { expect, it } from 'vitest';
import { ask, html, serveServices, serveThread, soon, threadKeys } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { listenTo } from '../support/faults.js';

/** A release of one dialogue, as a list of its operations. */
function release(plan, effects = []) {
  const operations = {
    name: (session) => session.show(ask('name')),
    reworded: (session) =>
      session.show(
        html(xml`<h1>New look</h1><form><p><input type="submit" name="next"/><input name="name"/></p></form>`),
      ),
    city: (session) => session.show(ask('city')),
    age: (session) => session.show(ask('age')),
    quote: (session) => session.step('quote', () => void effects.push('quote'), { input: { price: 5 } }),
    dearer: (session) => session.step('quote', () => void effects.push('quote'), { input: { price: 6 } }),
    audit: (session) => session.step('audit', () => void effects.push('audit')),
    count: (session) => session.shared('count', (state) => ++state.count),
    tally: (session) => session.shared('tally', (state) => ++state.count),
    pay: (session) => session.step('pay', () => void effects.push('pay')),
  };
  return class extends Session {
    *main() {
      try {
        for (const name of plan.split(' ')) yield* operations[name](this);
        return html('done');
      } finally {
        yield* this.step('clean up', () => void effects.push('clean up'));
      }
    }
  };
}

const original = 'name quote count city pay';
const deploy = (plan, effects, options) =>
  serveThread(release(plan, effects), { initialState: { count: 0 }, ...options });

it('changed wording and layout carry on', async () => {
  const old = await deploy(original);
  const page = await (await open(old.start)).submit({ name: 'Ann' });
  const next = await deploy('reworded quote count city pay', [], { store: old.store });
  expect((await page.submit({ city: 'Aarhus' }, { via: next.url })).text).toBe('done');
});

it.each([
  ['swapped pages', 'city quote count name pay'],
  ['an inserted page', 'name age quote count city pay'],
  ['a page inserted before the waiting one', 'name quote count age city pay'],
  ['an inserted step', 'name audit quote count city pay'],
  ['a step inserted before the waiting page', 'name quote count audit city pay'],
  ['a step and a shared block swapped', 'name count quote city pay'],
  ['an inserted shared block', 'name quote tally count city pay'],
  ["a changed step's input", 'name dearer count city pay'],
  ['a shortened dialogue', 'name'],
  ['another static version', original, { version: 2 }],
])('%s is caught before any effect, and a rollback resumes', async (_, plan, statics) => {
  const mismatches = listenTo('mismatch');
  const old = await deploy(original);
  const page = await (await open(old.start)).submit({ name: 'Ann' });
  const effects = [];
  const next = await deploy(plan, effects, { store: old.store, statics });

  const refused = await page.submit({ city: 'Aarhus' }, { via: next.url });
  expect([refused.status, effects, mismatches.length]).toEqual([409, [], 1]);
  expect(refused.html).toContain('href="/S/T">Start again');
  expect(await next.service.shared((state) => state.count)).toBe(1);

  const rolledBack = await deploy(original, [], { store: old.store });
  expect((await page.submit({ city: 'Aarhus' }, { via: rolledBack.url })).text).toBe('done');
});

it('in a rolling deploy, each timeout is run by a node that can replay the thread', async () => {
  const store = memoryStore();
  const [oldEffects, newEffects] = [[], []];
  const mismatches = listenTo('mismatch');
  const leaving = await deploy('name', [], { store, showTimeout: 0.5 });
  await Promise.all(Array.from({ length: 10 }, () => open(leaving.start)));
  await leaving.middleware.close();
  await deploy('age', newEffects, { store });
  await expect.poll(() => mismatches.length, soon).toBeGreaterThan(0);

  await deploy('name', oldEffects, { store });
  await expect.poll(() => threadKeys(store), soon).toEqual([]);
  expect([oldEffects.length > 0, new Set(oldEffects), newEffects]).toEqual([true, new Set(['clean up']), []]);
});

it('a thread that no node can replay is collected after the grace period, with an event', async () => {
  const abandoned = listenTo('abandon');
  const old = await deploy('name', [], { showTimeout: 1 });
  await open(old.start, { redirect: 'manual' });
  await old.middleware.close();
  const effects = [];
  const next = await deploy('age', effects, { store: old.store, graceTimeout: 0.3 });
  await expect.poll(() => threadKeys(old.store), soon).toEqual([]);
  expect([abandoned.length, effects]).toEqual([1, []]);
  expect(next.logs.join()).toContain('clean-up did not run');
});

it('a node does not write shared data that a higher version has written, and keeps the journal whole', async () => {
  const effects = [];
  const old = await deploy('name count pay', effects, { statics: { version: 1 } });
  const page = await open(old.start);
  const next = await deploy(original, [], { store: old.store, statics: { version: 2 } });
  await next.service.shared((state) => (state.count = 10));
  expect((await page.submit({ name: 'Ann' })).status).toBe(409);
  expect([await next.service.shared((state) => state.count), effects, (await page.reload()).action]).toEqual([
    10,
    [],
    page.action,
  ]);
});

it('a thread that was running at an incompatible deploy offers a fresh start, not a wait', async () => {
  class T extends Session {
    *main() {
      yield* this.step('slow', () => new Promise(() => {}));
    }
  }
  const old = await serveThread(T, { replyTimeout: 0 });
  const waiting = await open(old.start);
  await old.middleware.close();
  const next = await deploy('name', [], { store: old.store });
  expect((await reloadUntil(waiting, ({ status }) => status === 409, { via: next.url })).text).toContain('Start again');
});

it("two middlewares on one store each run their own threads' timeouts", async () => {
  const [store, effects, mismatches] = [memoryStore(), [], listenTo('mismatch')];
  await serveServices({}, { store });
  const { start } = await deploy('name', effects, { store, showTimeout: 0.1 });
  await open(start, { redirect: 'manual' });
  await expect.poll(() => effects, soon).toEqual(['clean up']);
  expect(mismatches).toEqual([]);
});
