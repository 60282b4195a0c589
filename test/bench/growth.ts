import assert from 'node:assert/strict';
import { redisStore } from 'jwig';
import { defaultLimits } from '../../lib/limits.js';
import { startNode } from '../support/nodes.js';
import {
  clients,
  measure,
  measureDialogues,
  median,
  medians,
  pairedRatio,
  round,
  rounds,
  startBench,
  withVisitors,
} from './measuring.js';

const row = (what, figure, target, detail) => ({ what, figure, target, detail });

async function answerPages(visitors, count, timed = (interaction) => interaction()) {
  await Promise.all(
    visitors.map(async (each) => {
      for (let page = 0; page < count; page++) await timed(each.answer);
    }),
  );
}

/** Pages 10 to 60 of fresh dialogues, in turn with the next 50 of dialogues that are past page 1,000. */
async function longDialogues(bench, nodeCount) {
  const nodes = await Promise.all(Array.from({ length: nodeCount }, () => bench.start('jwig')));
  const reach = async (visitors, page) => {
    await Promise.all(visitors.map((each) => each.start('/Bench/Endless')));
    await answerPages(visitors, page - 1);
  };
  const next50 = (visitors) => measure(bench, nodes, (timed) => answerPages(visitors, 50, timed));
  const [early, late] = [[], []];
  await withVisitors(nodes, clients, async (old) => {
    await reach(old, 1000);
    for (let turn = 0; turn < rounds; turn++) {
      early.push(await withVisitors(nodes, clients, async (fresh) => (await reach(fresh, 10), next50(fresh))));
      late.push(await next50(old));
    }
  });
  await Promise.all(nodes.map((node) => node.stop()));
  const [from, to] = [medians(early), medians(late)];
  const where = nodeCount === 1 ? 'one node' : 'two nodes';
  return [
    row(
      `page 1,000 against page 10, CPU, ${where}`,
      pairedRatio(late, early),
      1.5,
      `${round(from.cpu, 0)} → ${round(to.cpu, 0)} µs`,
    ),
    row(
      `the same, bytes sent to Redis`,
      pairedRatio(late, early, 'bytesIn'),
      undefined,
      `${round(from.bytesIn, 0)} → ${round(to.bytesIn, 0)} B`,
    ),
  ];
}

async function coldResume(bench) {
  await bench.redis.flushall();
  const writer = await bench.start('jwig');
  await withVisitors([writer], 1, async (visitors) => {
    await visitors[0].start('/Bench/Endless');
    await answerPages(visitors, 999);
  });
  await writer.stop();
  const reader = await startNode(new URL('contenders/cold-resume.ts', import.meta.url), { REDIS_URL: bench.url });
  const samples = await (await fetch(reader.url)).json();
  await reader.stop();
  const [read, resume] = ['read', 'resume'].map((name) => round(median(samples.map((sample) => sample[name]))));
  const ratio = round(median(samples.map((sample) => sample.resume / sample.read)));
  return [row('cold resume of 1,000 entries against reading and parsing them', ratio, 3, `${read} → ${resume} ms`)];
}

/** Leaves `count` more threads waiting at their second page. */
function leaveWaiting(node, count) {
  return withVisitors([node], 40, (visitors) =>
    Promise.all(
      visitors.map(async (each) => {
        for (let thread = 0; thread < count / visitors.length; thread++) {
          await each.start('/Bench/Five');
          await each.answer();
        }
      }),
    ),
  );
}

async function manyWaiting() {
  const [few, many] = [await startBench(), await startBench()];
  try {
    const [fewNode, manyNode] = [await few.start('jwig'), await many.start('jwig')];
    await measureDialogues(few, [fewNode], 80);
    await measureDialogues(many, [manyNode], 80);
    await Promise.all([few.redis.flushall(), many.redis.flushall()]);

    const before = { ...(await manyNode.figures('/heap')), ...(await many.storeFigures()) };
    await leaveWaiting(fewNode, 1000);
    await leaveWaiting(manyNode, 100_000);
    const heap = (await manyNode.figures('/heap')).heap - before.heap;
    const perThread = ((await many.storeFigures()).memory - before.memory) / 100_000;
    const content = await pageAndAnswerBytes(many.url);

    const [withFew, withMany] = [[], []];
    for (let turn = 0; turn < rounds; turn++) {
      withFew.push(await measureDialogues(few, [fewNode], 40));
      withMany.push(await measureDialogues(many, [manyNode], 40));
    }
    const rates = [withFew, withMany].map((samples) => round(medians(samples).perSecond, 0));
    return [
      row(
        "100,000 waiting: Node's heap against the cache's bound",
        round(heap / defaultLimits.cacheBytes),
        1,
        `${round(heap / 2 ** 20, 0)} MB`,
      ),
      row(
        "100,000 waiting: Redis's bytes a thread, beyond page and answer",
        round(perThread - content, 0),
        1024,
        `${round(perThread, 0)} B in all`,
      ),
      row('100,000 waiting against 1,000: CPU an interaction', pairedRatio(withMany, withFew), 1.2),
      row(
        '100,000 waiting against 1,000: time an interaction',
        pairedRatio(withFew, withMany, 'perSecond'),
        1.2,
        `${rates.join(' → ')} a second`,
      ),
    ];
  } finally {
    await Promise.all([few.stop(), many.stop()]);
  }
}

/** Of one waiting thread: its page, and the journal entry of its one answer. */
async function pageAndAnswerBytes(url) {
  const store = redisStore(url);
  const { value: key } = await store.threadKeys()[Symbol.asyncIterator]().next();
  const [{ page }, { entries }] = [await store.readPage(key), await store.readThread(key)];
  await store.close();
  assert.equal(entries.length, 2);
  return Buffer.byteLength(page + entries[1]);
}

export async function benchGrowth() {
  const bench = await startBench();
  try {
    const rows = [...(await longDialogues(bench, 1)), ...(await longDialogues(bench, 2)), ...(await coldResume(bench))];
    return [...rows, ...(await manyWaiting())];
  } finally {
    await bench.stop();
  }
}
