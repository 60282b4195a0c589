import { Redis } from 'ioredis';
import { startNode } from '../support/nodes.js';
import { startRedis } from '../support/redis.js';
import { visitor } from './client.js';
import { pagesPerDialogue } from './contenders/serve.js';

export const clients = 32;
export const rounds = 11;

export const percentile = (numbers, share) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length * share)];
export const median = (numbers) => percentile(numbers, 0.5);
export const round = (number, digits = 2) => Number(number.toFixed(digits));

/** The median of each figure over the rounds. */
export const medians = (samples) =>
  Object.fromEntries(Object.keys(samples[0]).map((name) => [name, median(samples.map((sample) => sample[name]))]));

/** The median of the rounds' own ratios: a slow spell of the machine then hits both sides. */
export const pairedRatio = (samples, against, name = 'cpu', digits = 2) =>
  round(median(samples.map((sample, index) => sample[name] / against[index][name])), digits);

/** From the text of `INFO all`. */
export function figuresOf(info) {
  const read = (name) => Number(new RegExp(`^${name}:(\\S+)`, 'm').exec(info)[1]);
  return {
    cpu: (read('used_cpu_sys') + read('used_cpu_user')) * 1e6,
    reads: read('total_reads_processed'),
    bytesIn: read('total_net_input_bytes'),
    memory: read('used_memory'),
  };
}

/** A Redis, and contenders on it in processes of their own. */
export async function startBench() {
  const server = await startRedis();
  const redis = new Redis(server.url);
  const nodes = [];
  return {
    redis,
    url: server.url,
    async start(contender, env) {
      const flags = ['--expose-gc', ...(process.env.BENCH_NODE_FLAGS?.split(' ') ?? [])];
      const node = await startNode(
        contender instanceof URL ? contender : new URL(`contenders/${contender}.ts`, import.meta.url),
        { REDIS_URL: server.url, ...env },
        flags,
      );
      nodes.push(node);
      const figures = async (path = '/') => (await fetch(node.url + path)).json();
      return { figures, port: (await figures()).port, stop: node.stop };
    },
    empty: () => redis.flushall(),
    storeFigures: async () => figuresOf(await redis.info('all')),
    async stop() {
      await Promise.all(nodes.map((node) => node.stop('SIGTERM')));
      redis.disconnect();
      await server.stop();
    },
  };
}

/** What each of the interactions that `work` times cost the nodes and the store, in microseconds and bytes. */
export async function measure(bench, nodes, work) {
  const snapshot = async () => ({
    cpu: (await Promise.all(nodes.map((node) => node.figures()))).reduce((sum, { cpu }) => sum + cpu, 0),
    store: await bench.storeFigures(),
    time: performance.now(),
  });
  const latencies = [];
  const before = await snapshot();
  await work(async (interaction) => {
    const began = performance.now();
    await interaction();
    latencies.push(performance.now() - began);
  });
  const after = await snapshot();
  const count = latencies.length;
  return {
    cpu: (after.cpu - before.cpu) / count,
    perSecond: (count * 1000) / (after.time - before.time),
    p50: percentile(latencies, 0.5),
    p99: percentile(latencies, 0.99),
    storeCpu: (after.store.cpu - before.store.cpu) / count,
    trips: (after.store.reads - before.store.reads) / count,
    bytesIn: (after.store.bytesIn - before.store.bytesIn) / count,
  };
}

export async function withVisitors(nodes, count, work) {
  const visitors = Array.from({ length: count }, () =>
    visitor(
      nodes.map(({ port }) => port),
      nodes.answersAlternate,
    ),
  );
  try {
    return await work(visitors);
  } finally {
    for (const each of visitors) each.close();
  }
}

/** Each visitor starts the five-page dialogue and answers it, `dialogues` times. A start counts as an interaction. */
export function measureDialogues(bench, nodes, dialogues, visitorCount = clients) {
  async function converse(each, timed) {
    for (let dialogue = 0; dialogue < dialogues; dialogue++) {
      await timed(() => each.start('/Bench/Five'));
      for (let page = 0; page < pagesPerDialogue; page++) await timed(each.answer);
    }
  }
  return withVisitors(nodes, visitorCount, (visitors) =>
    measure(bench, nodes, (timed) => Promise.all(visitors.map((each) => converse(each, timed)))),
  );
}
