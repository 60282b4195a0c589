import { memoryStore, Session } from 'jwig';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { forever, intercepted, linkTo } from '../support/faults.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] }));
afterEach(() => void vi.useRealTimers());

const pass = (seconds) => vi.advanceTimersByTimeAsync(seconds * 1000);
/** One turn of the sweeper, as on a busy node. */
const turnMs = 500;

/** Shows a page, and then calls `effect` in a step. `times` has when each call came. */
function dialogue(effect = () => {}) {
  const times = [];
  class T extends Session {
    *main() {
      try {
        yield* this.show(ask('a'));
      } finally {
        yield* this.step('effect', () => (times.push(Date.now()), effect(times.length)));
      }
      return html('done');
    }
  }
  return { T, times };
}

test('an idle node calls the store once in 2.5 s, though a visitor waits', async () => {
  const calls = [];
  const store = intercepted(memoryStore(), (name, _, call) => (calls.push(name), call()));
  await open((await serveThread(dialogue().T, { store })).start);
  await pass(10);
  calls.length = 0;
  await pass(100);
  expect(calls).toEqual(Array(40).fill('dueThreads'));
});

test.each([0.1, 1, 2.7, 3.2, 9])('a node that has rested runs a timeout of %d s on time', async (showTimeout) => {
  const { T, times } = dialogue();
  const { start } = await serveThread(T, { showTimeout });
  await pass(20);
  await open(start);
  const dueAt = Date.now() + showTimeout * 1000;
  await pass(showTimeout + 3);
  expect(times[0] - dueAt).toBeLessThanOrEqual(turnMs);
});

test.each([1, 2, 4, 30])('an idle node takes over on time, with a lease of %d s', async (leaseTimeout) => {
  const { T, times } = dialogue((call) => call === 1 && forever());
  const store = memoryStore();
  const link = linkTo(store);
  const options = { leaseTimeout, replyTimeout: 0 };
  const [owner] = await Promise.all([link, store].map((each) => serveThread(T, { ...options, store: each })));
  const page = await open(owner.start);
  await pass(20);
  const submitted = page.submit({ a: '' });
  while (times.length === 0) await new Promise(setImmediate);
  link.isCut = true;
  await pass(leaseTimeout + 3);
  expect(times[1] - times[0] - leaseTimeout * 1000).toBeLessThanOrEqual(turnMs);
  vi.useRealTimers();
  await submitted;
});
