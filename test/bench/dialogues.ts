import { measureDialogues, medians, pairedRatio, round, rounds, startBench } from './measuring.js';

const contenders = [
  { name: 'bare Express handler', program: 'bare' },
  { name: 'the same, with writeHead and end', program: 'bare', env: { STRIPPED: '1' } },
  { name: 'journal-replay sketch', program: 'sketch' },
  { name: 'jwig, one node', program: 'jwig', target: 1.2 },
  { name: 'bare, two nodes', program: 'bare', nodeCount: 2 },
  {
    name: 'jwig, two nodes, requests alternating',
    program: 'jwig',
    nodeCount: 2,
    target: 1.35,
    answersAlternate: false,
  },
  { name: 'jwig, two nodes, answers alternating too', program: 'jwig', nodeCount: 2, target: 1.35 },
  { name: 'express-session and Eta', program: 'by-hand' },
  { name: 'hmpo-form-wizard', program: 'wizard', dialogues: 5 },
];

export async function benchDialogues() {
  const bench = await startBench();
  try {
    const running = [];
    for (const { program, env, nodeCount = 1, dialogues = 20, answersAlternate, ...labels } of contenders) {
      const nodes = await Promise.all(Array.from({ length: nodeCount }, () => bench.start(program, env)));
      Object.assign(nodes, { answersAlternate });
      await measureDialogues(bench, nodes, 4 * nodeCount * dialogues);
      // Alone, a visitor's commands are batched with nobody's, so Redis's reads are its round trips.
      const alone = await measureDialogues(bench, nodes, 100, 1);
      running.push({ ...labels, nodes, dialogues, alone, samples: [] });
    }
    for (let turn = 0; turn < rounds; turn++) {
      for (const { nodes, dialogues, samples } of running) {
        await bench.redis.flushall();
        samples.push(await measureDialogues(bench, nodes, dialogues));
      }
    }
    return running.map(({ name, target, alone, samples }) => {
      const { cpu, perSecond, p50, p99, redisCpu, trips: batched } = medians(samples);
      return {
        contender: name,
        'CPU µs': round(cpu, 0),
        ratio: pairedRatio(samples, running[0].samples),
        target,
        'per second': round(perSecond, 0),
        'p50 ms': round(p50, 1),
        'p99 ms': round(p99, 1),
        'trips alone': round(alone.trips, 1),
        'trips at 32': round(batched),
        'Redis µs': round(redisCpu, 0),
        'Redis µs alone': round(alone.redisCpu, 0),
      };
    });
  } finally {
    await bench.stop();
  }
}
