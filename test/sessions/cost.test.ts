import { memoryStore, Session } from 'jwig';
import { expect, it, vi } from 'vitest';
import { ask, serveThread } from '../support/app.js';
import { open } from '../support/client.js';

class T extends Session {
  *main() {
    for (;;) {
      const a = (yield* this.show(ask('a'))).receive('a');
      if (a === 'step') yield* this.step('s', () => {});
    }
  }
}

async function twoNodes() {
  const store = memoryStore();
  const spies = ['readThread', 'commitThread', 'readPage'].map((method) => vi.spyOn(store, method));
  const nodes = [await serveThread(T, { store }), await serveThread(T, { store })];
  let page = await open(nodes[0].start);
  /** Gives the calls that one interaction made, each of which is a round trip. */
  return async (node, a = 'x') => {
    for (const spy of spies) spy.mockClear();
    page = await page.submit({ a }, { via: nodes[node].url });
    const [[, change]] = spies[1].mock.calls;
    return { calls: spies.map((spy) => spy.mock.calls.length), sent: JSON.stringify(change).length };
  };
}

it('an interaction takes two round trips on the node that served the last, three on another, and a step one more', async () => {
  const answerOn = await twoNodes();
  expect((await answerOn(0)).calls).toEqual([0, 1, 1]);
  expect((await answerOn(1)).calls).toEqual([1, 1, 1]);
  expect((await answerOn(1, 'step')).calls).toEqual([0, 2, 1]);
});

it('what an interaction sends to the store does not grow with the journal', async () => {
  const answerOn = await twoNodes();
  const { sent } = await answerOn(0);
  for (let page = 0; page < 40; page++) await answerOn(0);
  expect((await answerOn(0)).sent).toBe(sent);
});
