import { startCluster } from '../support/redis-topologies.js';
import { compareDialogues } from './comparing.js';
import { figuresOf } from './measuring.js';

const contenders = [
  { where: 'ioredis', env: { CLIENT: 'ioredis' } },
  { where: 'node-redis', env: { CLIENT: 'node-redis' } },
  { where: 'ioredis, two nodes', env: { CLIENT: 'ioredis' }, nodeCount: 2 },
].flatMap(({ where, ...setting }) => [
  { name: `floor, ${where}`, program: 'bare-cluster', isFloor: true, ...setting },
  { name: `jwig, ${where}`, program: 'jwig-cluster', ...setting },
]);

/** On three masters, whose figures are added up. */
export async function benchCluster() {
  const cluster = await startCluster();
  const server = {
    empty: () => cluster.onEach('FLUSHALL'),
    async storeFigures() {
      const masters = (await cluster.onEach('INFO', 'all')).map(figuresOf);
      const sum = (name) => masters.reduce((total, figures) => total + figures[name], 0);
      return Object.fromEntries(Object.keys(masters[0]).map((name) => [name, sum(name)]));
    },
  };
  try {
    return await compareDialogues(contenders, {
      server,
      env: { MASTERS: JSON.stringify(cluster.nodes) },
      dialogues: 6,
    });
  } finally {
    await cluster.stop();
  }
}
