import { expect, it } from 'vitest';
import { runChaos } from './chaos.js';

const short = { dialogues: 120, seed: 1, maxSeconds: 200 };

it('keeps its promises while nodes, their links and Redis fail', { timeout: 300_000 }, async () => {
  const { faults, evidence, missing, answers } = await runChaos(short);
  const found = Object.entries(faults).filter(([, count]) => count !== 0);
  expect({ found, evidence, missing, answers }).toEqual({ found: [], evidence: [], missing: [], answers: 360 });
});

it('reports faults when the lease check is taken out', { timeout: 300_000 }, async () => {
  const only = ['crashAfterSharedWrite'];
  const { faults } = await runChaos({ ...short, dialogues: 50, only, patienceSeconds: 5, leaseCheck: false });
  expect(faults.changedKeys + faults.repeatedSteps + faults.lostAnswers).toBeGreaterThan(0);
});
