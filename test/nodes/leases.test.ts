import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { it } from 'vitest';
import { soon } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { onStores, setUp } from './setup.js';

const leaseTimeout = 2;
const isDone = (page) => page.text.startsWith('done');

/** Two nodes, the first of which is in the middle of a step. */
async function midStep(t, options) {
  const world = await setUp(t, { leaseTimeout, replyTimeout: 0, ...options });
  const [owner, other] = await world.twoNodes();
  const waiting = await (await open(`${owner.url}/S/Slow`)).submit({ a: '' });
  await t.expect.poll(() => world.facts('began'), soon).toHaveLength(1);
  const finish = () => (world.letStepsFinish(), reloadUntil(waiting, isDone, { via: other.url }));
  return { ...world, owner, other, waiting, finish };
}

onStores('another node finishes the step of one that died, with the same key', async (t) => {
  const { owner, facts, finish } = await midStep(t);
  await owner.stop('SIGKILL');
  const end = await finish();
  const [first, second] = facts('began');
  t.expect([facts('began').length, second.began, end.text]).toEqual([2, first.began, `done by ${second.pid}`]);
});

it.concurrent('a healthy step three times longer than the lease runs once', async (t) => {
  const { other, waiting, facts, finish } = await midStep(t);
  await sleep(3 * leaseTimeout * 1000);
  t.expect((await waiting.reload({ via: other.url })).text).toContain('Please wait');
  await finish();
  t.expect(facts('began')).toHaveLength(1);
});

it.concurrent('an owner frozen past its lease has its signal aborted on waking', async (t) => {
  const { owner, facts, finish } = await midStep(t);
  owner.freeze();
  await t.expect.poll(() => facts('began'), soon).toHaveLength(2);
  owner.thaw();
  await t.expect.poll(() => facts('aborted'), soon).toMatchObject([{ pid: facts('began')[0].pid }]);
  t.expect((await finish()).text).toBe(`done by ${facts('began')[1].pid}`);
});

onStores('an owner frozen past its lease cannot commit the step that it then completes', async (t) => {
  const { owner, facts, finish } = await midStep(t);
  owner.freeze();
  const end = await finish();
  owner.thaw();
  await owner.stop('SIGTERM');
  t.expect(facts('after')).toMatchObject([{ pid: facts('began')[1].pid }]);
  t.expect((await end.reload()).text).toBe(end.text);
});

onStores('close() lets a running step finish, and then the process exit', async (t) => {
  const { owner, facts, finish } = await midStep(t, { closeTimeout: 50 });
  const exited = owner.stop('SIGTERM');
  await t.expect.poll(async () => (await open(`${owner.url}/S/Five`)).status, soon).toBe(503);
  await finish();
  t.expect([await exited, facts('began').length]).toEqual([[0, null], 1]);
});

it.concurrent('close() hands over a step that takes too long, without waiting for the lease', async (t) => {
  const { owner, facts, finish } = await midStep(t, { closeTimeout: 0.1, leaseTimeout: 600 });
  t.expect(await owner.stop('SIGTERM')).toEqual([0, null]);
  await finish();
  t.expect([facts('aborted').length, facts('began').length]).toEqual([1, 2]);
});

it.concurrent('a timeout runs on one node, also when all were down past the deadline, and leaves no key', async (t) => {
  const { node, twoNodes, facts, url } = await setUp(t);
  const first = await node({ verifyReplay: false });
  const page = await open(`${first.url}/S/Impatient`);
  await first.stop('SIGKILL');
  await sleep(1100);
  const [one] = await twoNodes();
  const client = new Redis(url);
  t.onTestFinished(() => client.disconnect());
  await t.expect.poll(() => client.keys('*'), soon).toEqual([]);
  t.expect(facts('released')).toHaveLength(1);
  t.expect((await page.reload({ via: one.url })).status).toBe(410);
});
