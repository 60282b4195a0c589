import { memoryStore, Session, StoreException } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveThread, soon, threadKeys } from '../support/app.js';
import { open, reloadUntil } from '../support/client.js';
import { forever, impatient, intercepted, unswept } from '../support/faults.js';

/** The store applies its `nth` commit of a thread, and the reply is lost. */
function losingReply(store, nth) {
  return intercepted(store, async (name, _, call) => {
    const result = await call();
    if (name === 'commitThread' && --nth === 0) throw new StoreException('No reply.');
    return result;
  });
}

describe.each([
  ['step', (session, act) => session.step('order', act)],
  ['shared block', (session, act) => session.shared('order', (state) => (state.orders = act()))],
])('a start whose first effect is a %s', (kind, order) => {
  async function start(lostCommit) {
    let steps = 0;
    class T extends Session {
      *main() {
        yield* order(this, () => (kind === 'step' ? ++steps : 1));
        return html('ordered');
      }
    }
    const store = memoryStore();
    const options = { initialState: { orders: 0 }, showTimeout: 100 };
    const first = await serveThread(T, { store: unswept(losingReply(store, lostCommit)), ...options });
    const page = await open(first.start);
    const orders = async () => steps + (await first.service.shared((state) => state.orders));
    return { store, page, orders, addNode: () => serveThread(T, { store: impatient(store), ...options }) };
  }

  it('never runs it after a 503, though the thread was stored', async () => {
    const { store, page, orders, addNode } = await start(1);
    expect([page.status, (await threadKeys(store)).length]).toEqual([503, 1]);
    await addNode();
    await expect.poll(() => threadKeys(store), soon).toEqual([]);
    expect(await orders()).toBe(0);
  });

  it('leads its visitor to the thread if a later reply is lost', async () => {
    const { page, orders } = await start(2);
    const end = await reloadUntil(page, ({ text }) => !text.includes('Please wait'));
    expect([end.text, await orders()]).toEqual(['ordered', 1]);
  });
});

describe('a thread that was running when its release went', () => {
  async function stranded(isHalfWay) {
    const store = memoryStore();
    const ran = [];
    const releaseWith = (ship) =>
      class extends Session {
        *main() {
          if (this.args.receive('idle', '')) this.showTimeout = 0;
          yield* this.show(ask('a'));
          if (isHalfWay) yield* this.step('charge', () => void ran.push('charge'));
          yield* this.step('ship', ship);
          return html('shipped');
        }
      };
    let isShipping = false;
    const hanging = releaseWith(() => ((isShipping = true), forever()));
    const old = await serveThread(hanging, { store, replyTimeout: 0 });
    const waiting = await (await open(old.start)).submit({ a: '' });
    await expect.poll(() => isShipping, soon).toBe(true);
    await old.middleware.close();

    const next = await serveThread(hanging, { store, statics: { version: 2 } });
    const told = await reloadUntil(waiting, ({ status }) => status !== 200, { via: next.url });
    await next.middleware.close();
    const mended = releaseWith(() => void ran.push('ship'));
    return { store, ran, told, back: await serveThread(mended, { store: impatient(store) }) };
  }

  it('does not go on after a rollback once its visitor was offered a fresh start, unless they return', async () => {
    const { store, ran, told, back } = await stranded(false);
    expect(told.text).toContain('Start again');
    // When a thread that fell due later has been collected, the sweeper has had its chance.
    await open(`${back.start}?idle=1`, { redirect: 'manual' });
    await expect.poll(() => threadKeys(store), soon).toHaveLength(1);
    expect(ran).toEqual([]);
    expect([(await told.reload({ via: back.url })).text, ran]).toEqual(['shipped', ['ship']]);
  });

  it('offers no fresh start if it is half way through its effects, and a rollback finishes it', async () => {
    const { ran, told } = await stranded(true);
    expect([told.status, /start again/i.test(told.text)]).toEqual([409, false]);
    await expect.poll(() => ran, soon).toEqual(['charge', 'ship']);
  });
});
