import { Session, xml } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { failing, wallClock } from '../support/faults.js';

/** `plan` gets `charge`, a step whose first reply is lost. `calls` holds its keys, and what the code saw before each. */
async function gateway(plan) {
  const calls = [];
  const loseReply = failing();
  const setClock = wallClock();
  class T extends Session {
    *main() {
      yield* plan.call(this, (earlier) => this.charge(earlier));
      return html('paid');
    }
    charge(earlier) {
      const input = { earlier, random: Math.random(), uuid: this.uuid(), time: Date.now() };
      const work = ({ key }) => {
        setClock(calls.push({ key, ...input }));
        loseReply();
      };
      return this.step('charge', work, { input });
    }
  }
  const one = await serveThread(T);
  // What is kept must be in the store, so the second try is another node's.
  const { url: via } = await serveThread(T, { store: one.store });
  return { calls, page: await open(one.start), via };
}

describe('a step that threw keeps its key, time and randomness', () => {
  it('when the same answer comes again', async () => {
    const { calls, page, via } = await gateway(function* (charge) {
      yield* this.show(ask('card'));
      yield* charge();
    });
    await page.submit({ card: '1' });
    expect((await page.submit({ card: '1' }, { via })).text).toBe('paid');
    expect(calls).toEqual([calls[0], calls[0]]);
  });

  it('after a repeatable step and a shared block that only read', async () => {
    const { calls, page, via } = await gateway(function* (charge) {
      yield* this.show(ask('card'));
      const times = [Date.now()];
      const key = yield* this.step('quote', ({ key }) => key, { repeatable: true });
      times.push(Date.now());
      yield* this.shared('look', () => 1);
      yield* charge([key, times]);
    });
    await page.submit({ card: '1' });
    await page.submit({ card: '1' }, { via });
    expect(calls).toEqual([calls[0], calls[0]]);
  });

  it('when the visitor goes back, tries something else, and then gives the same answers', async () => {
    const { calls, page, via } = await gateway(function* (charge) {
      yield* this.show(ask('name'));
      const reference = `${Date.now()} ${Math.random()}`;
      if ((yield* this.show(ask('card'))).receive('card') === 'back') yield* this.back();
      yield* charge(reference);
    });
    let card = await page.submit({ name: 'Ann' });
    await card.submit({ card: '1' });
    for (const name of ['Bob', 'Ann']) card = await (await card.submit({ card: 'back' }, { via })).submit({ name });
    await card.submit({ card: '1' });
    expect(calls).toEqual([calls[0], calls[0]]);
  });

  it('at "Try again"', async () => {
    const { calls, page, via } = await gateway(function* (charge) {
      yield* this.show(ask('card'));
      yield* this.step('reserve', () => {});
      yield* charge();
    });
    await page.submit({ card: '1' });
    const offer = await page.reload({ via });
    expect([offer.text, (await offer.submit({ retry: '' })).text]).toEqual([
      expect.stringContaining('Try again'),
      'paid',
    ]);
    expect(calls).toEqual([calls[0], calls[0]]);
  });
});

describe('a second answer', () => {
  const form = html(
    xml`<form><input name="amount"/><input name="amount"/><input name="to"/><input type="file" name="list"/>
      <button name="when" value="now">Now</button><button name="when" value="later">Later</button></form>`,
  );
  const fields = (text) => new URLSearchParams(text);
  const file = (content) => multipart({ list: [content, 'list.csv', 'text/csv'] });

  it.each([
    ['its fields in another order', 'the same', fields('amount=1&to=Ann'), fields('to=Ann&amount=1')],
    ['the same file', 'the same', file('Ann,10'), file('Ann,10')],
    ['another value', 'a new', fields('amount=1'), fields('amount=2')],
    ['the values of one name exchanged', 'a new', fields('amount=1&amount=2'), fields('amount=2&amount=1')],
    ['another button of the same name', 'a new', fields('when=now'), fields('when=later')],
    ['another file of the same name and size', 'a new', file('Ann,10'), file('Eve,99')],
  ])('with %s gives %s key', async (_, expected, first, second) => {
    const { calls, page, via } = await gateway(function* (charge) {
      yield* this.show(form);
      yield* charge();
    });
    await page.submit(first);
    expect((await page.submit(second, { via })).text).toBe('paid');
    const kept = ['key', 'uuid', 'random', 'time'].map((name) => calls[0][name] === calls[1][name]);
    expect(kept).toEqual(Array(4).fill(expected === 'the same'));
  });
});

it('a step called anew after a caught error has a new key', async () => {
  const { calls, page } = await gateway(function* (charge) {
    try {
      yield* charge();
    } catch {
      yield* charge();
    }
  });
  expect([page.text, new Set(calls.map(({ key }) => key)).size]).toEqual(['paid', 2]);
});

it('the same answer has new keys in each round of a loop, and after each restart', async () => {
  const keys = new Set();
  class T extends Session {
    *main() {
      for (let round = 0; round < 2; round++) {
        yield* this.show(ask('a'));
        yield* this.step('charge', ({ key }) => void keys.add(key));
      }
      yield* this.restart();
    }
  }
  let page = await open((await serveThread(T)).start);
  for (let answers = 0; answers < 6; answers++) page = await page.submit({ a: '1' });
  expect(keys.size).toBe(6);
});
