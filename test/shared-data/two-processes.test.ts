import { fork } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { sharedStores, stopSharedStores } from '../support/shared-stores.js';

afterAll(stopSharedStores);

test.for([
  ['Redis', 10_000],
  ['Postgres', 2000],
])(
  'on %s, 50 clients in two processes add %i to a counter, and none starves',
  { timeout: 180_000 },
  async ([kind, total]) => {
    const shared = await sharedStores[kind]();
    const script = new URL('counter-node.ts', import.meta.url);
    const nodes = ['a', 'b'].map((name) =>
      fork(script, [shared.url, name, total / 50], { execArgv: ['--import', 'tsx'] }),
    );
    onTestFinished(async () => {
      for (const node of nodes) node.kill();
      await shared.stop();
    });
    const nextMessages = () => Promise.all(nodes.map(async (node) => (await once(node, 'message'))[0]));

    await nextMessages();
    for (const node of nodes) node.send('go');
    const clients = (await nextMessages()).flat();

    expect(clients.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: total }, (_, index) => index + 1));
    // A node that starved would sit out all of the other's additions, which are half.
    const waits = clients.flatMap((seen) => seen.map((count, index) => count - (seen[index - 1] ?? 0)));
    expect(Math.max(...waits)).toBeLessThan(total / 4);
  },
);
