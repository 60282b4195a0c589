import { expect, it } from 'vitest';
import { Wanderer } from './wanderer.js';

/** `JOURNEY_SEEDS=1-2000` runs more of them. */
const [first, last = first] = (process.env.JOURNEY_SEEDS ?? '1-12').split('-').map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, index) => first + index);

it.each(seeds)('a wanderer ends as one who went straight through: seed %i', async (seed) => {
  const wanderer = new Wanderer(seed);
  await wanderer.wander(60).catch((error) => {
    error.message += `\n${wanderer.trace.join('\n')}`;
    throw error;
  });
});

it.each([
  ['hides what it asks', /ran on answers to other questions/],
  ['repeats a step', /ran twice/],
])('the model catches a program that %s', async (flaw, complaint) => {
  async function wanderUntilCaught() {
    for (let seed = 1; seed <= 30; seed++) await new Wanderer(seed, flaw).wander(60);
  }
  await expect(wanderUntilCaught()).rejects.toThrow(complaint);
});
