import { Session } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { replicatedStore, wallClock } from '../support/faults.js';

async function twoNodes(T, options) {
  const store = replicatedStore();
  return { store, a: await serveThread(T, { store, ...options }), b: await serveThread(T, { store, ...options }) };
}

/** With `verifyReplay`, a node goes on from a rebuilt generator, which could hide a wrong cached one. */
describe.each([false, true])('a cached thread, after the store has lost commits (verifyReplay %s)', (verifyReplay) => {
  async function bank() {
    const paid = [];
    class T extends Session {
      *main() {
        const amount = (yield* this.show(ask('amount'))).receive('amount');
        const payee = (yield* this.show(ask('payee'))).receive('payee');
        if (payee === 'back') yield* this.back();
        yield* this.show(ask('ok', `${amount} to ${payee}`));
        yield* this.step('pay', () => void paid.push(`${amount} to ${payee}`));
        return html('paid');
      }
    }
    const { store, a, b } = await twoNodes(T, { verifyReplay });
    return { paid, store, a, b, first: await open(a.start) };
  }

  it.each([
    ['as long as', ['9000', 'Eve'], 2],
    ['shorter than', ['9000'], 2],
    ['longer than', ['9000', 'Eve'], 1],
  ])("is not used if its journal is %s the store's", async (_, lost, answeredElsewhere) => {
    const { paid, store, a, b, first } = await bank();
    const fields = ['amount', 'payee', 'ok'];
    store.lag();
    let page = first;
    for (const [index, value] of lost.entries()) page = await page.submit({ [fields[index]]: value });
    store.failOver();

    page = first;
    for (const [index, value] of ['10', 'Ann', 'yes'].entries()) {
      page = await page.submit({ [fields[index]]: value }, { via: index < answeredElsewhere ? b.url : a.url });
    }
    expect([page.text, paid]).toEqual(['paid', ['10 to Ann']]);
  });

  it('is not used if both histories have gone back once', async () => {
    const { paid, store, a, b, first } = await bank();
    async function goBackAndGive(amount, via) {
      const again = await (await first.submit({ amount: '1' }, { via })).submit({ payee: 'back' });
      return (await again.submit({ amount })).submit({ payee: 'Ann' });
    }
    store.lag();
    await goBackAndGive('9000', a.url);
    store.failOver();
    await (await goBackAndGive('10', b.url)).submit({ ok: '' }, { via: a.url });
    expect(paid).toEqual(['10 to Ann']);
  });

  it('does not take an answer to a page that was lost, whatever has come in its place', async () => {
    const { paid, store, b, first } = await bank();
    store.lag();
    const lost = await (await first.submit({ amount: '10' })).submit({ payee: 'Ann' });
    store.failOver();
    await (await first.submit({ amount: '9000' }, { via: b.url })).submit({ payee: 'Ann' });
    const statuses = [(await lost.submit({ ok: '' })).status, (await lost.submit({ ok: '' }, { via: b.url })).status];
    expect([statuses, paid]).toEqual([[409, 409], []]);
  });
});

describe('a step whose result was lost, and which runs again', () => {
  async function shop(prices) {
    const paid = [];
    class T extends Session {
      *main() {
        yield* this.show(ask('item'));
        const price = yield* this.step('quote', () => prices.shift());
        yield* this.show(ask('ok', `Pay ${price}`));
        yield* this.step('pay', () => void paid.push(price));
        return html('paid');
      }
    }
    const { store, a, b } = await twoNodes(T);
    const first = await open(a.start);
    store.lag();
    const lost = await first.submit({ item: 'tea' });
    store.failOver();
    return { paid, a, lost, current: await first.submit({ item: 'tea' }, { via: b.url }) };
  }

  it('is not confirmed by an answer to what it gave before', async () => {
    const { paid, a, lost, current } = await shop([10, 9000]);
    expect([lost.text, (await lost.submit({ ok: '' })).status, paid]).toEqual(['Pay 10', 409, []]);
    await current.submit({ ok: '' }, { via: a.url });
    expect([current.text, paid]).toEqual(['Pay 9000', [9000]]);
  });

  it('keeps the page answerable if it gives the same', async () => {
    const { paid, lost } = await shop([10, 10]);
    expect([(await lost.submit({ ok: '' })).text, paid]).toEqual(['paid', [10]]);
  });
});

it('an answer that comes again after going back gets the present time', async () => {
  class T extends Session {
    *main() {
      yield* this.show(ask('a'));
      yield* this.show(ask('b', Date.now()));
      yield* this.back();
    }
  }
  const before = await (await open((await serveThread(T)).start)).submit({ a: '1' });
  wallClock()(60);
  const after = await (await before.submit({ b: '' })).submit({ a: '1' });
  expect(after.text - before.text).toBeGreaterThanOrEqual(60_000);
});

describe('answers that are sent again after a failover', () => {
  async function payTwice(secondAmount, node) {
    const calls = [];
    class T extends Session {
      *main(round = 0) {
        yield* this.show(ask('amount'));
        if (round === 0) yield* this.restart(1);
        for (const name of ['charge', 'book']) {
          const seen = { random: Math.random(), uuid: this.uuid(), time: Date.now() };
          yield* this.step(name, ({ key }) => void calls.push({ key, ...seen }));
        }
      }
    }
    const setClock = wallClock();
    const nodes = await twoNodes(T);
    const first = await open(nodes.a.start);
    nodes.store.lag();
    await (await first.submit({ amount: '1' })).submit({ amount: '10' });
    nodes.store.failOver();
    setClock(5);
    await (await first.submit({ amount: '1' }, { via: nodes[node].url })).submit({ amount: secondAmount });
    expect(calls).toHaveLength(4);
    return calls;
  }

  it('give the same keys and randomness on another node', async () => {
    const calls = (await payTwice('10', 'b')).map(({ key, random, uuid }) => [key, random, uuid]);
    expect(calls.slice(2)).toEqual(calls.slice(0, 2));
  });

  it('give the same time too on the node that had them', async () => {
    const calls = await payTwice('10', 'a');
    expect(calls.slice(2)).toEqual(calls.slice(0, 2));
  });

  it('give new keys if one of them differs', async () => {
    expect(new Set((await payTwice('11', 'a')).map(({ key }) => key)).size).toBe(4);
  });
});
