import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { startRedis } from '../support/redis.js';

test('50 clients in two processes add 10,000 to a counter, and none starves', { timeout: 180_000 }, async () => {
  const redis = await startRedis();
  const script = new URL('counter-node.ts', import.meta.url);
  const nodes = ['a', 'b'].map((name) => fork(script, [redis.url, name], { execArgv: ['--import', 'tsx'] }));
  onTestFinished(async () => {
    for (const node of nodes) node.kill();
    await redis.stop();
  });
  const nextMessages = () => Promise.all(nodes.map(async (node) => (await once(node, 'message'))[0]));

  await nextMessages();
  for (const node of nodes) node.send('go');
  const clients = (await nextMessages()).flat();

  expect(clients.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 10_000 }, (_, index) => index + 1));
  // A node that starved would sit out all of the other's 5,000 additions.
  const waits = clients.flatMap((seen) => seen.map((count, index) => count - (seen[index - 1] ?? 0)));
  expect(Math.max(...waits)).toBeLessThan(2500);
});
