import { expect, it } from 'vitest';
import { audit } from './audit.js';
import { runChaos } from './chaos.js';

const short = { dialogues: 150, seed: 1, maxSeconds: 100 };

it('loses nothing and repeats nothing while nodes and Redis fail', { timeout: 150_000 }, async () => {
  const { faults, injected, answers, surprises } = await runChaos(short);
  expect([Object.entries(faults).filter(([, count]) => count !== 0), surprises, answers]).toEqual([[], [], 450]);
  expect(Object.entries(injected).filter(([, count]) => count === 0)).toEqual([]);
});

it('reports faults when the lease check is taken out', { timeout: 150_000 }, async () => {
  const { faults } = await runChaos({ ...short, dialogues: 50, patienceSeconds: 5, leaseCheck: false });
  expect(faults.changedKeys + faults.repeatedSteps + faults.lostAnswers).toBeGreaterThan(0);
});

it('tells a recorded step that ran again from one that was cut short', () => {
  const run = (name, at) => ({ answer: 'v1p1', key: 'k', run: name, at });
  const seen = new Map([['v1p1=b', 30n]]);
  const report = { visitor: 1, acknowledged: ['v1p1'], seen, surprises: [], trail: ['v1p1=b'] };
  expect(audit([report], [run('a', '10'), run('b', '20')], 1)).toMatchObject({
    cutShort: 1,
    faults: { repeatedSteps: 0 },
  });
  expect(audit([report], [run('b', '20'), run('c', '40')], 1).faults.repeatedSteps).toBe(1);
  expect(audit([report], [run('a', '10')], 2).faults).toMatchObject({ lostAnswers: 1, counterError: 1 });
  expect(audit([{ ...report, trail: undefined }], [], 1).faults.stuckThreads).toBe(1);
});
