import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore, Session, StoreException } from 'jwig';
import { expect, it } from 'vitest';
import { endStored, retryParked } from '../../lib/thread/running/operator.js';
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

it('refuses an answer that reaches the store after its visitor has been sent to start again', async () => {
  const inner = memoryStore();
  let late;
  const commitThread = (key, change) => {
    if (change.expected === undefined) return inner.commitThread(key, change);
    late ??= () => inner.commitThread(key, change);
    return Promise.reject(new StoreException('no reply'));
  };
  const versionOf = (version) =>
    class T extends Session {
      static version = version;
      *main() {
        yield* this.show(ask('a'));
        yield* this.step('charge', () => 1);
      }
    };
  const old = await serveThread(versionOf(1), { store: { ...inner, commitThread } });
  const next = await serveThread(versionOf(2), { store: inner });
  const page = await open(old.start);
  expect((await page.submit({ a: '1' })).status).toBe(503);

  const action = new URL(new URL(page.action, page.url).pathname, next.start);
  expect((await fetch(action, { method: 'POST', body: new URLSearchParams({ a: '1' }) })).status).toBe(409);
  expect(await late()).toBe(false);
});

it('leaves a thread due, with its outcome, when a step ends as close() hands it over', async () => {
  const inner = memoryStore();
  const handOver = gate();
  const commitThread = async (key, change) => {
    if (change.dueInMs === 0) handOver.open();
    await sleep(10);
    return inner.commitThread(key, change);
  };
  const ran = [];
  class T extends Session {
    *main() {
      yield* this.step('first', () => handOver.opened.then(() => ran.push('first')));
      yield* this.step('second', () => ran.push('second'));
    }
  }
  const closing = await serveThread(T, { store: { ...inner, commitThread }, replyTimeout: 0.1 });
  await open(closing.start);
  await closing.middleware.close();
  await sleep(50);

  expect(await inner.dueThreads(1, 0)).toHaveLength(1);
  await serveThread(T, { store: inner });
  await expect.poll(() => ran, soon).toEqual(['first', 'second']);
});

it('does not fill in the page of a thread that was ended while its step ran', async () => {
  class T extends Session {
    *main() {
      yield* this.show(ask('a'));
      yield* this.step('pay', async () => {
        await endStored(createEngine({}, { store }).runtime, (await threadKeys(store))[0]);
        throw new Error('down');
      });
    }
  }
  const { start, store, logs } = await serveThread(T);
  expect((await (await open(start)).submit({ a: '1' })).text).toContain('Session terminated');
  expect(logs.join()).not.toContain('TypeError');
});
