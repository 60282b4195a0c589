import { memoryStore, Session, StoreException } from 'jwig';
import { expect, it } from 'vitest';
import { retryParked } from '../../lib/thread/running/operator.js';
import { createEngine } from '../../middleware/create-engine.js';
import { ask, gate, serveThread, soon, threadKeys } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';

it("runs a parked clean-up in a finally again at an operator's retry, with the same key", async () => {
  const keys = [];
  class T extends Session {
    *main() {
      try {
        yield* this.show(ask('a'));
      } finally {
        yield* this.step('release', ({ key }) => {
          if (keys.push(key) === 1) throw new Error('down');
        });
      }
    }
  }
  const { start, store } = await serveThread(T, { showTimeout: 0.5, limits: { cleanUpTries: 1 } });
  await reloadUntil(await open(start), ({ status }) => status === 500);

  const [key] = await threadKeys(store);
  await retryParked(createEngine({}, { store }).runtime, key);
  await expect.poll(() => threadKeys(store), soon).toEqual([]);
  expect(keys).toEqual([keys[0], keys[0]]);
});

it('does not begin the grace of an unreadable thread anew when its removal fails', async () => {
  const inner = memoryStore();
  let removals = 0;
  const removeThread = (key, revision) =>
    ++removals === 1 ? Promise.reject(new StoreException('down')) : inner.removeThread(key, revision);
  await inner.commitThread('damaged', { expected: undefined, revision: 'r', dueInMs: 0, head: '{' });
  class T extends Session {
    *main() {}
  }
  const { logs } = await serveThread(T, { store: { ...inner, removeThread }, graceTimeout: 0.5, leaseTimeout: 0.1 });

  await expect.poll(() => threadKeys(inner), soon).toEqual([]);
  expect(logs.filter((line) => line.includes('is kept for graceTimeout'))).toHaveLength(1);
});

it('runs no step of a start whose visitor has been sent to start again while its claim was on the way', async () => {
  const inner = memoryStore();
  const [arrival, answer] = [gate(), gate()];
  const commitThread = async (key, change) => {
    if (change.expected === undefined) return inner.commitThread(key, change);
    await arrival.opened;
    return inner.commitThread(key, change).finally(answer.open);
  };
  let holds = 0;
  class T extends Session {
    *main() {
      yield* this.step('hold', () => ++holds);
      yield* this.show(ask('a'));
    }
  }
  const old = await serveThread(T, { store: { ...inner, commitThread }, replyTimeout: 0 });
  const next = await serveThread(T, { store: inner, statics: { version: 2 } });

  const started = await fetch(old.start, { redirect: 'manual' });
  expect((await open(next.url + started.headers.get('location'))).text).toContain('Start again');
  arrival.open();
  await answer.opened;
  await old.middleware.close();
  expect(holds).toBe(0);
});
