import { sql, startPostgres } from '../support/postgres.js';
import { measureDialogues, medians, pairedRatio, round, rounds, startBench } from './measuring.js';

const dialogues = 10;
const contenders = [
  { name: 'bare handler: an upsert and a select', program: 'bare-postgres', nodeCount: 1 },
  { name: 'jwig, one node', program: 'jwig-postgres', nodeCount: 1, target: 1.3 },
  { name: 'bare, two nodes', program: 'bare-postgres', nodeCount: 2 },
  { name: 'jwig, two nodes', program: 'jwig-postgres', nodeCount: 2, target: 1.3 },
];

/** The five-page dialogue on a durable Postgres. A ratio is to the bare handler on as many nodes. */
export async function benchPostgres() {
  const postgres = await startPostgres({ durable: true });
  const bench = { ...(await startBench()), redisFigures: () => ({ cpu: postgres.cpuMicroseconds() }) };
  try {
    await sql(postgres.url, 'CREATE TABLE bare (id text PRIMARY KEY, page text NOT NULL)');
    const running = [];
    for (const { program, nodeCount, ...labels } of contenders) {
      const start = () => bench.start(program, { DATABASE_URL: postgres.url });
      const nodes = await Promise.all(Array.from({ length: nodeCount }, start));
      await measureDialogues(bench, nodes, 4 * nodeCount * dialogues);
      running.push({ ...labels, nodes, busy: [], alone: [] });
    }
    for (let turn = 0; turn < rounds; turn++) {
      for (const { nodes, busy } of running) busy.push(await measureDialogues(bench, nodes, dialogues));
      // Alone, a visitor's calls are batched with nobody's.
      for (const { nodes, alone } of running) alone.push(await measureDialogues(bench, nodes, 3 * dialogues, 1));
    }
    return running.map(({ name, target, nodes, busy, alone }) => {
      const floor = running.find((other) => other.nodes.length === nodes.length);
      const { cpu, perSecond, p50, p99, redisCpu: serverCpu } = medians(busy);
      return {
        contender: name,
        'CPU µs': round(cpu, 0),
        ratio: pairedRatio(busy, floor.busy),
        target,
        'ratio alone': pairedRatio(alone, floor.alone),
        'per second': round(perSecond, 0),
        'p50 ms': round(p50, 1),
        'p99 ms': round(p99, 1),
        'Postgres µs': round(serverCpu, 0),
      };
    });
  } finally {
    await bench.stop();
    await postgres.stop();
  }
}
