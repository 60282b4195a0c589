import { memoryStore, Service, Session } from 'jwig';
import { expect, it } from 'vitest';
import { ask, serveServices, serveThread, soon, threadKeys } from '../support/app.js';
import { open } from '../support/client.js';
import { intercepted, unswept, wallClock } from '../support/faults.js';

const secretOf = (word) => `${word}: a secret of at least thirty-two characters`;

function holding(cleanUp) {
  return class extends Session {
    *main() {
      try {
        yield* this.show(ask('a'));
      } finally {
        yield* cleanUp(this);
      }
    }
  };
}

/** What a node stores for a thread at its first page. */
async function storedThread(T, options) {
  const { start, store } = await serveThread(T, { store: unswept(memoryStore()), ...options });
  await open(start);
  const [key] = await threadKeys(store);
  return { key, ...(await store.readThread(key)) };
}

function plantDue(store, key, { head, entries }) {
  return store.commitThread(key, { expected: undefined, revision: 'r', dueInMs: 0, head, append: entries });
}

it('threads that cannot be read are kept for graceTimeout, and then go, each logged once', async () => {
  const T = holding((session) => session.step('release', () => {}));
  const healthy = await storedThread(T);
  const sealed = await storedThread(T, { secrets: [secretOf('lost')] });
  const kinds = {
    [sealed.key]: sealed,
    'newer-format': { ...healthy, head: JSON.stringify({ ...JSON.parse(healthy.head), format: 99 }) },
    'damaged-head': { ...healthy, head: 'private {' },
    'damaged-entry': { ...healthy, entries: ['private {'] },
  };
  const store = memoryStore();
  for (const [key, thread] of Object.entries(kinds)) await plantDue(store, key, thread);
  const setClock = wallClock();
  const options = { store, secrets: [secretOf('new')], acceptPlain: true, graceTimeout: 3600 };
  const nodes = [await serveThread(T, options), await serveThread(T, options)];
  const logs = () => nodes.flatMap((node) => node.logs);
  const linesAbout = (key) => logs().filter((line) => line.includes(key));

  await expect.poll(() => Object.keys(kinds).map((key) => linesAbout(key).length), soon).toEqual([1, 1, 1, 1]);
  for (const [key, { head, entries }] of Object.entries(kinds)) {
    expect(await store.readThread(key)).toMatchObject({ head, entries });
  }
  setClock(3601);
  await expect.poll(() => threadKeys(store), soon).toEqual([]);
  for (const key of Object.keys(kinds)) {
    expect(linesAbout(key)).toEqual([expect.stringContaining('is kept'), expect.stringContaining('is collected')]);
  }
  expect(logs().join()).not.toContain('private');
});

it("a backlog of another service's threads does not hold up a timeout, and is left whole", async () => {
  const backlog = 6000;
  const foreign = await storedThread(holding(() => []));
  const store = memoryStore();
  for (let number = 0; number < backlog; number++) await plantDue(store, `foreign${number}`, foreign);

  let reads = 0;
  let readsAtTimeout;
  const counted = intercepted(store, (name, _, call) => ((reads += Number(name === 'readThread')), call()));
  const Mine = holding((session) => session.step('release', () => void (readsAtTimeout = reads)));
  class Shop extends Service {
    static threads = { Mine };
  }
  const { url } = await serveServices({ Shop }, { store: counted, showTimeout: 0.001 });
  await open(`${url}/Shop/Mine`, { redirect: 'manual' });
  // It falls due behind all of them, so each may be looked at, but not again and again.
  await expect.poll(() => readsAtTimeout, soon).toBeLessThan(2 * backlog);
  expect((await threadKeys(store)).filter((key) => key.startsWith('foreign'))).toHaveLength(backlog);
});

it('nodes share a burst of timeouts, and do not each replay all of it', async () => {
  const burst = 300;
  const timeouts = [0, 0, 0];
  let replays = 0;
  const threadOn = (node) =>
    class extends holding((session) => (timeouts[node]++, session.shared('release', (state) => ++state.free))) {
      counted = replays++;
    };
  const store = memoryStore();
  const thread = await storedThread(threadOn(0));
  // Without a round trip, the first node to look would finish before another's turn came.
  const distant = intercepted(store, (_, __, call) => new Promise((resolve) => setTimeout(resolve, 1)).then(call));
  const options = { store: distant, initialState: { free: 0 }, verifyReplay: false };
  const [{ service }] = await Promise.all(timeouts.map((_, node) => serveThread(threadOn(node), options)));
  await Promise.all(Array.from({ length: burst }, (_, number) => plantDue(store, `thread${number}`, thread)));

  await expect.poll(() => threadKeys(store), soon).toEqual([]);
  expect([await service.shared((state) => state.free), timeouts.reduce((sum, count) => sum + count)]).toEqual([
    burst,
    burst,
  ]);
  expect(Math.min(...timeouts)).toBeGreaterThan(0);
  expect(replays).toBeLessThan(2 * burst);
});
