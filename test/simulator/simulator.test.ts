import { describe, expect, it } from 'vitest';
import { faults } from './faults/index.js';
import { sample } from '../support/matrix.js';
import { mends } from './runner/mutations.js';
import { simulate, sumOfCounts, worldsOf } from './runner/simulate.js';
import { expectedSituations } from './situations.js';
import { moves } from './visitors/moves.js';

const slow = { timeout: 300_000 };

it('keeps every promise in 3,000 dialogues, in which every fault and situation arises', slow, async () => {
  // Some checks are strict only where a fault comes alone.
  const alone = Object.keys(faults).flatMap((name) => worldsOf(1, 1, name));
  // Few deploys meet a step that outlasts `closeTimeout`.
  const deploys = worldsOf(2, 400, 'deploy');
  const mixed = worldsOf(1, 1800);
  const { results } = await simulate({ worlds: [...alone, ...deploys, ...mixed] });

  expect(results.flatMap(({ seed, violations }) => violations.map((violation) => ({ seed, ...violation })))).toEqual(
    [],
  );
  const counts = sumOfCounts(results);
  const wanted = [...expectedSituations, ...moves.map(({ name }) => `a visitor ${name}`)];
  expect(wanted.filter((situation) => !counts[situation])).toEqual([]);
});

it('replays a world exactly: after another world, and in a fresh process that traces it', slow, async () => {
  const [seed, other] = worldsOf(1, 100, 'crash,freeze,skew,partition,resends,failover,deploy');
  const { results } = await simulate({ worlds: [other, seed, seed] });
  const [fresh] = (await simulate({ worlds: [seed], traces: true })).results;

  expect(results.map(({ digest }) => digest === fresh.digest)).toEqual([false, true, true]);
  expect(fresh.lines.join('\n')).toMatch(/step \w+ starts: key/);
});

describe('fails without the mend by which', () => {
  it.each(sample(Object.values(mends), 0, 1, 2))('$promise', slow, async ({ mutations, checks, faults }) => {
    const failed = new Set<string>();
    const stopAt = ({ violations }) => {
      for (const { check } of violations) failed.add(check);
      return checks.every((check) => failed.has(check));
    };
    await simulate({ worlds: worldsOf(1, 5000, faults), mutations, stopAt });
    expect([...failed]).toEqual(expect.arrayContaining(checks));
  });
});

it('refuses a mutation whose text is not in the source', async () => {
  const mutations = [{ file: 'lib/tokens.ts', original: 'no such text', replacement: '' }];
  await expect(simulate({ worlds: ['1.0'], mutations })).rejects.toThrow('lib/tokens.ts must hold this exactly once');
});
