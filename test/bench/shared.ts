import assert from 'node:assert/strict';
import { jwig, redisStore, Service } from 'jwig';
import { medians, pairedRatio, round, rounds, startBench } from './measuring.js';

const SIZES = [100, 100_000];
const WARM_UP_ROUNDS = 8;
const BLOCKS = 100;

const range = (size, make) => Array.from({ length: size }, (_, index) => make(index));
const pairs = (size) => range(size, (n) => [`key${n}`, { count: 0, name: `Name ${n}` }]);
const map = { make: (size) => new Map(pairs(size)), touch: (value, key) => ++value.get(key).count };

/** Each `touch` writes, leaves the size as it was, and gives something true. */
const kinds = [
  { what: 'change an entry of a Map', ...map },
  { what: 'the same, two nodes alternating', ...map, nodeCount: 2 },
  { what: 'the same, on a cold node', ...map, isCold: true },
  {
    what: 'the same, in a Map within an object',
    make: (size) => ({ title: 'Stock', items: map.make(size) }),
    touch: (value, key) => map.touch(value.items, key),
  },
  {
    what: 'change a number in a dictionary',
    make: (size) => Object.fromEntries(range(size, (n) => [`key${n}`, 0])),
    touch: (value, key) => ++value[key],
  },
  {
    what: 'has, delete, add and size on a Set',
    make: (size) => new Set(range(size, (n) => `key${n}`)),
    touch: (value, key) => value.has(key) && value.delete(key) && value.add(key).size,
  },
  {
    what: 'push and shift on an array',
    make: (size) => range(size, (n) => ({ key: `key${n}` })),
    touch: (value, key) => value.push({ key }) && value.shift(),
  },
];

function startNode(store, name) {
  const service = new (class extends Service {
    static threads = {};
  })();
  return { service, middleware: jwig({ [name]: service }, { store }) };
}

/** A node keeps nothing of the data but what each block used, by its source. So a block with a new source finds it cold. */
function blockFor(touch, key, newSource) {
  const block = (state) => touch(state.value, key);
  return newSource ? new Function('block', `return (state) => block(state /* ${newSource} */)`)(block) : block;
}

/** The nodes are middlewares in this process, which share nothing but the store. A block is awaited before the next. */
async function measureKind(bench, store, { what, make, touch, nodeCount = 1, isCold }, index) {
  const samples = SIZES.map(() => []);
  const names = SIZES.map((size) => `S${index}x${size}`);
  const sites = names.map((name) => range(nodeCount, () => startNode(store, name)));
  for (const [at, size] of SIZES.entries())
    await sites[at][0].service.shared((state) => void (state.value = make(size)));

  let turn = 0;
  for (let each = -WARM_UP_ROUNDS; each < rounds; each++) {
    for (const [at, size] of SIZES.entries()) {
      const blocks = range(BLOCKS, () => blockFor(touch, `key${(++turn * 7919) % size}`, isCold && turn));
      const [redis, cpu, start] = [await bench.storeFigures(), process.cpuUsage(), performance.now()];
      for (const [n, block] of blocks.entries()) assert.ok(await sites[at][n % nodeCount].service.shared(block));
      const [{ user, system }, time] = [process.cpuUsage(cpu), performance.now() - start];
      const inRedis = (await bench.storeFigures()).cpu - redis.cpu;
      if (each >= 0) samples[at].push({ cpu: (user + system + inRedis) / BLOCKS, time });
    }
  }
  await Promise.all(sites.flat().map(({ middleware }) => middleware.close()));
  return {
    what,
    'CPU µs at 100 → 100,000': samples.map((each) => round(medians(each).cpu, 0)).join(' → '),
    'CPU ratio': pairedRatio(samples[1], samples[0]),
    'time ratio': pairedRatio(samples[1], samples[0], 'time'),
    target: 3,
  };
}

export async function benchShared() {
  const bench = await startBench();
  const store = redisStore(bench.url);
  try {
    const rows = [];
    // Closing a middleware must leave the store open for the others.
    const lent = { ...store, close: async () => {} };
    for (const [index, kind] of kinds.entries()) rows.push(await measureKind(bench, lent, kind, index));
    return rows;
  } finally {
    await store.close();
    await bench.stop();
  }
}
