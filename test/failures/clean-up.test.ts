import { memoryStore, Session, TimeoutException } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveThread, soon, threadKeys } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { failing, impatient, intercepted, listenTo } from '../support/faults.js';

const soldOut = new Error('sold out');

/** A dialogue that gives up by its own `throw`, after the page. */
const throwing = (error) =>
  function* ({ answer, ship, refund }) {
    const wish = yield* answer();
    try {
      if (wish === 'first') throw error();
      yield* ship();
    } catch (caught) {
      yield* refund();
      throw caught;
    }
  };

/** A dialogue that is left through a `finally` around the page. */
const leaving = (leave) =>
  function* ({ answer, ship, refund }) {
    let isSold = false;
    try {
      if ((yield* answer()) === 'first') return yield* leave(this);
      yield* ship();
      isSold = true;
    } finally {
      if (!isSold) yield* refund();
    }
  };

/** A dialogue whose first try to ship fails, and which then does `handle`. */
const catching = (handle) =>
  function* (operations) {
    yield* operations.answer();
    try {
      yield* operations.ship(operations.outage);
    } catch (error) {
      return yield* handle.call(this, operations, error);
    }
  };

const dialogues = {
  'a catch that throws again': catching(function* ({ refund }, error) {
    yield* refund();
    throw error;
  }),
  'a catch that hides its failure': catching(function* ({ refund }, error) {
    try {
      yield* refund();
    } catch {
      this.log('The refund is in doubt.');
    }
    throw error;
  }),
  'a catch that throws an error of its own': catching(function* ({ refund }) {
    try {
      yield* refund();
    } catch {
      throw new Error('The order failed.');
    }
  }),
  'a catch that ends with an apology': catching(function* ({ refund }) {
    yield* refund();
    return html('sorry');
  }),
  'a catch that exits': catching(function* ({ refund }) {
    yield* refund();
    yield* this.exit(html('sorry'));
  }),
  "a catch of the code's own error": throwing(() => new Error('sold out')),
  'a catch of an error that was made earlier': throwing(() => soldOut),
  'a catch of what is no Error': throwing(() => ({ code: 'SOLD_OUT' })),
  *'a catch around the page that ends with an apology'({ answer, ship, refund }) {
    try {
      if ((yield* answer()) === 'first') throw new Error('sold out');
      yield* ship();
    } catch {
      yield* refund();
      return html('sorry');
    }
  },
  *'a finally around the step'({ answer, ship, refund, outage }) {
    yield* answer();
    let isSold = false;
    try {
      yield* ship(outage);
      isSold = true;
    } finally {
      if (!isSold) yield* refund();
    }
  },
  'a finally after exit': leaving((session) => session.exit(html('bye'))),
  'a finally after redirect': leaving((session) => session.redirect('/elsewhere')),
  'a finally after restart': leaving((session) => session.restart('again')),
  'a finally after return': leaving(() => []),
};

describe.each(['before the page', 'after the answer'])('charged %s, and refunded by a step that threw', (when) => {
  it.each(Object.keys(dialogues))('in %s, nothing is shipped', async (name) => {
    const [world, refundKeys] = [[], new Set()];
    const [outage, loseReply] = [failing(), failing()];
    class T extends Session {
      *main(isRestarted) {
        if (isRestarted) return;
        const refund = ({ key }) => (world.push('refund'), refundKeys.add(key), loseReply());
        if (when === 'before the page') yield* this.charge();
        return yield* dialogues[name].call(this, {
          outage,
          answer: () => this.answer(),
          ship: (mayFail) => this.step('ship', () => void (mayFail?.(), world.push('ship'))),
          refund: () => this.step('refund', refund),
        });
      }
      *answer() {
        const wish = (yield* this.show(ask('wish'))).receive('wish');
        if (when === 'after the answer') yield* this.charge();
        return wish;
      }
      charge = () => this.step('charge', () => void world.push('charge'));
    }
    const page = await open((await serveThread(T)).start);
    expect((await page.submit({ wish: 'first' })).status).toBe(500);
    // The visitor presses whatever is offered.
    for (let presses = 0; presses < 3; presses++) {
      const offered = await page.reload();
      if (offered.action) await offered.submit({ wish: 'second', retry: '' });
    }
    expect([[...new Set(world)], refundKeys.size]).toEqual([['charge', 'refund'], 1]);
  });
});

/** `first` fails, and then `second` does. */
const inTurn = (first, second) =>
  function* (attempt) {
    try {
      yield* attempt(first);
    } catch {
      yield* attempt(second);
    }
  };

it.each([
  ['alone', true, 1, (attempt) => attempt('pay')],
  ['and so did a second try', true, 2, inTurn('pay', 'pay')],
  ['and so did its fallback, with nothing to refund', false, 2, inTurn('pay', 'pay elsewhere')],
  [
    'that followed a failure which did not matter',
    true,
    2,
    function* (attempt) {
      try {
        yield* attempt('count');
      } catch {
        this.log('Not counted.');
      }
      yield* attempt('pay');
    },
  ],
])('a page may be answered anew after a step threw %s', async (_, reserves, failures, plan) => {
  const decline = failing(failures);
  class T extends Session {
    *main() {
      if (reserves) yield* this.step('reserve', () => {});
      const card = (yield* this.show(ask('card'))).receive('card');
      yield* plan.call(this, (name) => this.step(name, decline));
      return html(`paid with ${card}`);
    }
  }
  const page = await open((await serveThread(T)).start);
  await page.submit({ card: '1' });
  expect((await (await page.reload()).submit({ card: '2' })).text).toBe('paid with 2');
});

describe('clean-up after a timeout that fails', () => {
  async function abandoned(cleanUp, options) {
    const store = memoryStore();
    const dueTimes = [];
    const watched = intercepted(store, (name, [, change], call) => {
      if (name === 'commitThread') dueTimes.push(change.dueInMs);
      return call();
    });
    class T extends Session {
      *main() {
        try {
          yield* this.show(ask('a'));
        } catch (error) {
          if (error instanceof TimeoutException) yield* cleanUp(this);
          throw error;
        }
      }
    }
    const node = await serveThread(T, { store: impatient(watched), showTimeout: 100, ...options });
    const location = (await open(node.start, { redirect: 'manual' })).headers.get('location');
    // Leases and the page's own timeout are longer.
    const pauses = () => dueTimes.filter((ms) => ms > 0 && ms < 30_000);
    return { ...node, pauses, look: () => open(node.url + location) };
  }

  it('is tried again with its key after growing pauses, and what went before it is not', async () => {
    const [ran, keys, outage] = [[], new Set(), failing(3)];
    const { store, pauses } = await abandoned(function* (session) {
      yield* session.step('mail', () => void ran.push('mail'));
      yield* session.step('release', ({ key }) => void (keys.add(key), outage(), ran.push('release')));
    });
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
    expect([ran, keys.size, pauses()]).toEqual([['mail', 'release'], 1, [1000, 2000, 4000]]);
  });

  it('is tried again if it is a shared block', async () => {
    const outage = failing();
    const release = (session) => session.shared('release', (state) => (outage(), ++state.free));
    const { store, service } = await abandoned(release, { initialState: { free: 0 } });
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
    expect(await service.shared((state) => state.free)).toBe(1);
  });

  it('is left to code that catches its error', async () => {
    let tries = 0;
    const { store } = await abandoned(function* (session) {
      try {
        yield* session.step('release', () => Promise.reject(new Error(`try ${++tries}`)));
      } catch {
        session.log('It is released tonight anyway.');
      }
    });
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
    expect(tries).toBe(1);
  });

  it('parks its thread after limits.cleanUpTries, once outer clean-up has run', async () => {
    const [parked, ran] = [listenTo('park'), []];
    const { store, logs, look } = await abandoned(
      function* (session) {
        try {
          yield* session.step('release', () => (ran.push('release'), Promise.reject(new Error('down'))));
        } finally {
          yield* session.step('unlock', () => void ran.push('unlock'));
        }
      },
      { limits: { cleanUpTries: 2 } },
    );
    await expect.poll(() => parked.map(({ key }) => key), soon).toEqual(await threadKeys(store));
    const page = await reloadUntil(await look(), ({ status }) => status === 500);
    expect([ran, page.text.includes('Start again')]).toEqual([['release', 'release', 'unlock'], false]);
    expect(logs.filter((line) => line.includes('is parked'))).toEqual([expect.stringContaining('cleanUpTries')]);
  });
});
