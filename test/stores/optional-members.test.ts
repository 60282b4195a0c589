import { memoryStore, Session } from 'jwig';
import { storeContract } from 'jwig/testing';
import { expect, test } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { unswept, wallClock } from '../support/faults.js';

/** Runs the checks that concern the optional members, on a memory store with what `changesTo` gives. */
function checkOptional(changesTo) {
  const checks = storeContract(() => {
    const store = memoryStore();
    return { ...store, ...changesTo(store) };
  }).filter(({ name }) => /time\(\)|evenIfFull/.test(name));
  expect(checks).toHaveLength(3);
  return Promise.all(checks.map((check) => check.run()));
}

test('the contract passes a store that knows neither time() nor evenIfFull', async () => {
  await checkOptional((store) => ({
    time: undefined,
    commitThread: (key, change) => store.commitThread(key, { ...change, evenIfFull: undefined }),
    commitRecords: (space, change) => store.commitRecords(space, { ...change, evenIfFull: undefined }),
  }));
});

const started = Date.now();

test.each([
  ['has a clock that stands still', () => ({ time: async () => started })],
  [
    "takes evenIfFull for leave to ignore a thread's revision",
    (store) => ({
      async commitThread(key, change) {
        const expected = change.evenIfFull ? (await store.readPage(key))?.revision : change.expected;
        return store.commitThread(key, { ...change, expected });
      },
    }),
  ],
  [
    "takes evenIfFull for leave to ignore records' revisions",
    (store) => ({
      commitRecords: (space, change) =>
        store.commitRecords(space, change.evenIfFull ? { ...change, expected: new Map() } : change),
    }),
  ],
])('the contract fails a store that %s', async (_, faults) => {
  await expect(checkOptional(faults)).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
});

test.each([
  ['a number', 42],
  ['an object', { reads: 0 }],
  ['a method that times a call', (label, call) => call()],
  ['a method that gives seconds', () => Math.floor(Date.now() / 1000)],
  ['a method that gives text', () => new Date().toISOString()],
  ['a method that gives nothing', () => {}],
  ['a method that throws', () => Promise.reject(new TypeError('No label.'))],
])("a store whose `time` is %s works, by its node's clock", async (_, time) => {
  class T extends Session {
    *main() {
      yield* this.show(ask('a'));
      return html('done');
    }
  }
  const { start } = await serveThread(T, { store: { ...unswept(memoryStore()), time } });
  const [prompt, late] = [await open(start), await open(start)];
  expect((await prompt.submit({ a: '' })).text).toBe('done');
  wallClock()(601);
  expect((await late.submit({ a: '' })).status).toBe(410);
  await checkOptional(() => ({ time }));
});
