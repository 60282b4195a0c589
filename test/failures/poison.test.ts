import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore, Session } from 'jwig';
import { expect, it } from 'vitest';
import { ask, html, serveThread, soon, threadKeys } from '../support/app.js';
import { open } from '../support/client.js';
import { forever, impatient, linkTo, listenTo } from '../support/faults.js';

/** One node at a time, as under a supervisor. `plan` gets a function that kills the node that runs it. */
async function supervised(plan, options) {
  const store = memoryStore();
  let link, node;
  async function living() {
    if (link && !link.isCut) return node;
    const own = (link = linkTo(impatient(store)));
    class T extends Session {
      main() {
        return plan.call(this, () => ((own.isCut = true), forever()));
      }
    }
    return (node = await serveThread(T, { store: own, replyTimeout: 0, ...options }));
  }
  const until = (check) => expect.poll(async () => check(await living()), soon).toBe(true);
  const begin = async (query = '') =>
    (await open((await living()).start + query, { redirect: 'manual' })).headers.get('location');
  return { store, until, begin, living };
}

it('a step that kills its node is started limits.stepTries times, and its thread is kept', async () => {
  const [parked, keys] = [listenTo('park'), []];
  const { store, until, begin, living } = await supervised(function* (die) {
    yield* this.step('charge', () => {});
    yield* this.step('convert', ({ key }) => (keys.push(key), die()));
  });
  const path = await begin();
  await until(() => parked.length > 0);

  const [key] = await threadKeys(store);
  const { url, logs } = await living();
  expect([keys, parked]).toEqual([Array(5).fill(keys[0]), [{ service: 'S', thread: 'T', key }]]);
  expect((await store.readThread(key)).entries.join()).toContain('step charge');
  expect(logs).toEqual([expect.stringMatching(`${key} is parked.*step convert`)]);
  const page = await open(url + path);
  expect([page.status, /start again/i.test(page.text), keys.length]).toEqual([500, false, 5]);
});

it('so is clean-up after a timeout', async () => {
  const parked = listenTo('park');
  let tries = 0;
  const { until, begin } = await supervised(
    function* (die) {
      try {
        yield* this.show(ask('a'));
      } finally {
        yield* this.step('release', () => (tries++, die()));
      }
    },
    { showTimeout: 1, limits: { stepTries: 2 } },
  );
  await begin();
  await until(() => parked.length > 0);
  expect(tries).toBe(2);
});

it('so is a step that needs the request, which each refresh of "please wait" brings', async () => {
  const parked = listenTo('park');
  let tries = 0;
  const { until, begin } = await supervised(
    function* (die) {
      yield* this.step('check', () => sleep(50));
      yield* this.step('log in', () => (tries++, die()), { needsRequest: true });
    },
    { limits: { stepTries: 3 } },
  );
  const path = await begin();
  await until(({ url }) => {
    // A node that dies leaves its request unanswered.
    open(url + path).catch(() => {});
    return parked.length > 0 || tries > 3;
  });
  expect(tries).toBe(3);
});

it('each step has its own tries', async () => {
  const tries = { one: 0, two: 0, three: 0 };
  const { until, begin } = await supervised(
    function* (die) {
      for (const name in tries) yield* this.step(name, () => (++tries[name] === 1 ? die() : undefined));
      return html('done');
    },
    { limits: { stepTries: 2 } },
  );
  const path = await begin();
  await until(async ({ url }) => (await open(url + path)).text === 'done');
  expect(tries).toEqual({ one: 2, two: 2, three: 2 });
});

it('threads that die beside it do not run out of tries', async () => {
  const parked = listenTo('park');
  const finished = new Set();
  let isCalm = false;
  const { until, begin } = await supervised(
    function* (die) {
      const name = this.args.receive('name');
      // On the first node all are under way when it dies. Later, a bystander is slower than the poison.
      const work = () => (isCalm ? sleep(100) : forever());
      yield* this.step('work', name === 'poison' ? () => ((isCalm = true), die()) : work);
      yield* this.step('finish', () => void finished.add(name));
    },
    { limits: { stepTries: 4 } },
  );
  for (const name of ['ann', 'bob', 'poison']) await begin(`?name=${name}`);
  await until(() => finished.size + parked.length === 3);
  expect([[...finished].sort(), parked.length]).toEqual([['ann', 'bob'], 1]);
});
