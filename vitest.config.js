import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^jwig$/, replacement: `${root}index.ts` },
      { find: /^jwig\/(powerforms|testing|analyzer)$/, replacement: `${root}$1/index.ts` },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Many tests wait for other processes or for timeouts, which leaves room for more workers than cores.
    maxWorkers: availableParallelism() + 1,
  },
});
