import { expect, test } from 'vitest';
import { read, root } from '../docs/markdown.js';
import { run, tool } from './project.js';

test('api.txt lists the public API as it is', { timeout: 180_000 }, async () => {
  const listing = await run(root, tool('.bin/tsx'), 'scripts/list-api.ts', '--print');
  const advice = 'The public API has changed. If that is meant, run: npx tsx scripts/list-api.ts';
  expect(read('api.txt'), advice).toBe(listing);
});
