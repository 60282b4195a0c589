// Run in a child process by visit.test.ts. Neither test closes its visit.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Hello } from '../../examples/hello.js';
import { visit } from '../../testing/index.js';

test('greets', async () => {
  const page = await visit([Hello], '/Hello/Greet');
  await page.fill('person', 'Ann').click('Answer');
  assert.match(page.text, /Hello Ann/);
});

test('times out', async () => {
  const page = await visit([Hello], '/Hello/Greet');
  await page.advanceClock(601);
  assert.equal((await page.reload()).status, 410);
});
