import { memoryStore, Session } from 'jwig';
import { expect, it, vi } from 'vitest';
import { headText, parseHead } from '../../lib/thread/state/stored-head.js';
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

it("a stored head keeps all of its page's forms, in fewer bytes than their JSON", () => {
  const controls = [
    { type: 'text', name: 'first name ' },
    { type: 'submit', name: '' },
    { type: 'select', name: '["x"]', options: ['a b'], required: true },
  ];
  const forms = [{ controls }, { controls: [] }, { id: 'search', method: 'get', controls }];
  const head = { format: 2, state: { status: 'showing', deadline: 1 }, shown: { formKey: 'k', forms } };
  expect(parseHead(headText(head))).toStrictEqual(head);
  expect(parseHead(JSON.stringify(head))).toStrictEqual(head);
  expect(headText(head).length).toBeLessThan(JSON.stringify(head).length - 100);
});

it("the host finds its request and response as it left them, although V8's shapes for them are changed", async () => {
  const seen = [];
  const describe = (req, res) => [req, res].map((object) => Object.getOwnPropertyDescriptors(object));
  function watch(req, res, next) {
    if (req.method === 'GET') Object.defineProperty(res, 'locals', { get: () => ({}), enumerable: false });
    else Object.defineProperty(req, 'res', { configurable: false });
    const before = describe(req, res);
    res.on('finish', () => seen.push([before, describe(req, res)].map(([req, res]) => [req.res, res.locals])));
    next();
  }
  await (await open((await serveThread(T, { before: [watch] })).start)).submit({ a: 'x' });
  await vi.waitFor(() => expect(seen).toHaveLength(4));
  for (const [before, after] of seen) expect(after).toStrictEqual(before);
});
