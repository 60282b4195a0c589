import { startCluster } from '../support/redis-topologies.js';
import { figuresOf, measureDialogues, medians, pairedRatio, round, rounds, startBench } from './measuring.js';

const contenders = [
  { name: 'one Redis, one node', nodeCount: 1 },
  { name: 'Cluster, one node', nodeCount: 1, client: 'ioredis' },
  { name: 'Cluster, one node, node-redis', nodeCount: 1, client: 'node-redis' },
  { name: 'one Redis, two nodes', nodeCount: 2 },
  { name: 'Cluster, two nodes', nodeCount: 2, client: 'ioredis' },
];
const dialogues = 15;

/** The five-page dialogue on three masters, whose figures are added up. With two nodes, answers alternate. */
export async function benchCluster() {
  const [single, cluster] = await Promise.all([startBench(), startCluster()]);
  const clustered = {
    async redisFigures() {
      const masters = (await cluster.onEach('INFO', 'all')).map(figuresOf);
      const sum = (name) => masters.reduce((total, figures) => total + figures[name], 0);
      return Object.fromEntries(Object.keys(masters[0]).map((name) => [name, sum(name)]));
    },
  };
  try {
    const running = [];
    for (const { name, nodeCount, client } of contenders) {
      const env = { CLIENT: client, MASTERS: JSON.stringify(cluster.nodes) };
      const start = () => single.start(client ? 'jwig-cluster' : 'jwig', env);
      const nodes = await Promise.all(Array.from({ length: nodeCount }, start));
      const bench = client ? clustered : single;
      await measureDialogues(bench, nodes, 4 * nodeCount * dialogues);
      running.push({ name, bench, nodes, alone: await measureDialogues(bench, nodes, 100, 1), samples: [] });
    }
    for (let turn = 0; turn < rounds; turn++) {
      for (const { bench, nodes, samples } of running) {
        await Promise.all([single.redis.flushall(), cluster.onEach('FLUSHALL')]);
        samples.push(await measureDialogues(bench, nodes, dialogues));
      }
    }
    return running.map(({ name, alone, samples }) => {
      const { cpu, redisCpu, trips, perSecond } = medians(samples);
      return {
        contender: name,
        'CPU µs': round(cpu, 0),
        ratio: pairedRatio(samples, running[0].samples),
        'per second': round(perSecond, 0),
        'Redis µs': round(redisCpu, 0),
        'Redis µs alone': round(alone.redisCpu, 0),
        'trips at 32': round(trips),
        'trips alone': round(alone.trips, 1),
      };
    });
  } finally {
    await single.stop();
    await cluster.stop();
  }
}
