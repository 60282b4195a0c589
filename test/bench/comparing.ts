import { fileURLToPath } from 'node:url';
import { measureDialogues, medians, pairedRatio, round, rounds, startBench } from './measuring.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** With fewer, V8 is still compiling while it is measured. */
const warmUpRounds = { forNode: 12, forContender: 3 };

/**
 * The five-page dialogue on each contender in turn. A ratio is to the nearest one above that `isFloor`. `server` stands
 * in for the bench's Redis, and `dialogues` is how many each client holds in a round.
 */
export async function compareDialogues(contenders, { server, env: common, dialogues: usual = 8 } = {}) {
  const bench = await startBench();
  const store = server ?? bench;
  try {
    const [running, started] = [[], {}];
    for (const contender of contenders) {
      const { program, env, nodeCount = 1, dialogues = usual, answersAlternate } = contender;
      // Contenders that differ only in their number of nodes share them, since warming one up takes long.
      const kind = JSON.stringify([program, env]);
      const warm = (started[kind] ??= []);
      while (warm.length < nodeCount) {
        warm.push(await bench.start(program, { ROOT, ...common, ...env }));
        await measureDialogues(store, warm.slice(-1), warmUpRounds.forNode * dialogues);
      }
      const nodes = Object.assign(warm.slice(0, nodeCount), { answersAlternate });
      await measureDialogues(store, nodes, warmUpRounds.forContender * nodeCount * dialogues);
      running.push({ ...contender, nodes, dialogues, busy: [], alone: [] });
    }
    for (let turn = 0; turn < rounds; turn++) {
      await store.empty?.();
      for (const { nodes, dialogues, busy } of running) busy.push(await measureDialogues(store, nodes, dialogues));
      // Alone, a visitor's calls are batched with nobody's.
      for (const { nodes, dialogues, alone } of running)
        alone.push(await measureDialogues(store, nodes, 3 * dialogues, 1));
    }
    return running.map((contender, index) =>
      rowOf(
        contender,
        running.slice(0, index + 1).findLast(({ isFloor }) => isFloor),
      ),
    );
  } finally {
    await bench.stop();
  }
}

function rowOf({ name, target, busy, alone }, floor) {
  const [many, one] = [medians(busy), medians(alone)];
  return {
    contender: name,
    'CPU µs': round(many.cpu, 0),
    ratio: pairedRatio(busy, floor.busy),
    ...(target && { target }),
    'per second': round(many.perSecond, 0),
    'p50 ms': round(many.p50, 1),
    'p99 ms': round(many.p99, 1),
    'store µs': round(many.storeCpu, 0),
    ...(many.trips > 0 && { trips: round(many.trips), 'alone: trips': round(one.trips, 1) }),
    'alone: ratio': pairedRatio(alone, floor.alone),
    'alone: store µs': round(one.storeCpu, 0),
  };
}
