import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { projects } from './test/support/kinds-of-test.js';

const root = fileURLToPath(new URL('.', import.meta.url));

/** vitest starts the largest files first. These are small and slow, and would run on alone at the end. */
const slow =
  /test\/(chaos|cluster|docs|package|nodes|simulator)\/|(browser|examples|two-processes|reference-checkers)\.test/;

const slowest = /(package|simulator)\.test/;
const rank = ({ moduleId }) => slow.test(moduleId) + slowest.test(moduleId);

class SlowFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

export default defineConfig({
  resolve: {
    alias: [
      { find: /^jwig$/, replacement: `${root}index.ts` },
      { find: /^jwig\/(powerforms|testing|analyzer)$/, replacement: `${root}$1/index.ts` },
      { find: /^jwig\/eslint$/, replacement: `${root}editor/eslint/index.ts` },
    ],
  },
  test: {
    projects,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    sequence: { sequencer: SlowFirst },
    // Many tests wait for other processes or for timeouts, which leaves room for more workers than cores.
    maxWorkers: availableParallelism() + 2,
  },
});
