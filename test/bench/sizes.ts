import assert from 'node:assert/strict';
import { multipart, open } from '../support/client.js';
import { medians, pairedRatio, round, startBench } from './measuring.js';

const MB = 2 ** 20;

/** Each does one whole request or dialogue of the given size, and gives the number that the last page says. */
const kinds = [
  {
    what: 'rows',
    sizes: [200, 2000, 20_000],
    repeats: 200,
    run: (url, count) => open(`${url}/Bench/Rows?count=${count}`),
  },
  {
    what: 'fields',
    sizes: [100, 1000, 10_000],
    repeats: 100,
    async run(url, count) {
      const page = await open(`${url}/Bench/Fields?count=${count}`);
      return page.submit(Array.from({ length: count }, (_, index) => [`field${index}`, 'value']));
    },
  },
  {
    what: 'bytes of upload',
    isOffHeap: true,
    sizes: [MB / 4, 2.5 * MB, 25 * MB],
    repeats: 100,
    run: async (url, size) =>
      (await open(`${url}/Bench/Upload`)).submit(multipart({ file: [Buffer.alloc(size, 0xfe), 'a.bin'] })),
  },
];

/** Buffers are not on the heap, so for them it is how far one run raises a fresh node's peak resident memory. */
async function peakOver(node, run, size) {
  await run(`http://127.0.0.1:${node.port}`, 10);
  const before = await node.figures('/peak');
  await run(`http://127.0.0.1:${node.port}`, size);
  const after = await node.figures('/peak');
  await node.stop();
  return { peak: after.peak, growth: after.peak - before.peak };
}

/** CPU time from request to last page, and the bytes that the node allocates meanwhile, which bound what it holds. */
export async function benchSizes() {
  const bench = await startBench();
  const rows = [];
  try {
    for (const { what, sizes, repeats, run, isOffHeap } of kinds) {
      const node = await bench.start('jwig', { COUNT_ALLOCATIONS: '1' });
      const samples = sizes.map(() => []);
      for (let turn = 0; turn < 6; turn++) {
        for (const [index, size] of sizes.entries()) {
          const count = Math.max(2, repeats / 10 ** index);
          const before = await node.figures();
          for (let done = 0; done < count; done++) {
            assert.ok((await run(`http://127.0.0.1:${node.port}`, size)).html.includes(`You said ${size}.`));
          }
          const after = await node.figures();
          const sample = {
            cpu: (after.cpu - before.cpu) / count,
            memory: (after.allocated - before.allocated) / count,
          };
          if (turn > 0) samples[index].push(sample);
        }
      }
      for (const [index, size] of isOffHeap ? sizes.entries() : []) {
        const { growth } = await peakOver(await bench.start('jwig'), run, size);
        for (const sample of samples[index]) sample.memory = growth;
      }
      for (const index of [1, 2]) {
        const [small, large] = [samples[index - 1], samples[index]];
        rows.push({
          what: `${sizes[index - 1]} → ${sizes[index]} ${what}`,
          'CPU ms': [small, large].map((each) => round(medians(each).cpu / 1000, 1)).join(' → '),
          'CPU ratio': pairedRatio(large, small),
          'memory MB': [small, large].map((each) => round(medians(each).memory / MB, 1)).join(' → '),
          // A small upload fits in memory that the process already has.
          'memory ratio': medians(small).memory > 0 ? pairedRatio(large, small, 'memory') : undefined,
          target: 12,
        });
      }
      await node.stop();
    }
    return rows;
  } finally {
    await bench.stop();
  }
}

/** Uploads a file, has a step stream it and copy it to the thread's files, and downloads the copy. */
async function roundTrip(url, size) {
  const form = await open(`${url}/Bench/Keep`);
  const patient = { signal: undefined };
  const next = await form.submit(multipart({ file: [Buffer.alloc(size, 0xfe), 'a.bin'] }), patient);
  const end = await next.submit({}, patient);
  let downloaded = 0;
  for await (const chunk of (await fetch(`${end.url}copy.bin`)).body) downloaded += chunk.length;
  assert.deepEqual([end.text, downloaded], [`You said ${size}.`, size]);
}

/** A fresh node's peak resident memory over one round trip, and how far that is above its peak for a tiny file. */
export async function benchLargeUploads() {
  const bench = await startBench();
  async function sample(size, env) {
    const node = await bench.start('uploads', env);
    const figures = await peakOver(node, roundTrip, size);
    await bench.redis.flushall();
    return figures;
  }
  try {
    const rows = [];
    for (const env of [{}, { SECRET: 'a secret of at least thirty-two characters' }]) {
      const [small, large] = [await sample(25 * MB, env), await sample(250 * MB, env)];
      const both = (name) => [small, large].map((each) => round(each[name] / MB, 0)).join(' → ');
      rows.push({
        what: `25 → 250 MB${env.SECRET ? ', sealed' : ''}`,
        'peak MB': both('peak'),
        'peak ratio': round(large.peak / small.peak),
        'growth MB': both('growth'),
        'growth ratio': round(large.growth / small.growth),
        target: 2,
      });
    }
    return rows;
  } finally {
    await bench.stop();
  }
}
