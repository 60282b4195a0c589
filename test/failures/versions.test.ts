import { memoryStore, Session } from 'jwig';
import { describe, expect, it } from 'vitest';
import { ask, html, serveThread, soon } from '../support/app.js';
import { open } from '../support/client.js';
import { impatient, linkTo, unswept, wallClock } from '../support/faults.js';

/** Releases of one shop on one store. `hooks.charge` runs in the middle of each charge. */
function shop() {
  const [store, charged, hooks] = [memoryStore(), [], {}];
  class T extends Session {
    *main() {
      try {
        const who = (yield* this.show(ask('who'))).receive('who');
        yield* this.step('charge', async () => void (charged.push(who), await hooks.charge?.()));
        if (this.args.receive('gift', '')) yield* this.show(ask('greeting'));
        yield* this.shared('order', (state) => state.orders.push(who));
        return html('thanks');
      } catch (error) {
        yield* this.shared('give up', (state) => state.orders.push('none'));
        throw error;
      }
    }
  }
  async function deploy(version, options) {
    const node = await serveThread(T, {
      store,
      statics: { version },
      initialState: { orders: [], visits: 0 },
      ...options,
    });
    const write = () => node.service.shared((state) => ++state.visits);
    return { ...node, write, orders: () => node.service.shared((state) => [...state.orders]) };
  }
  return { store, charged, hooks, deploy };
}

describe('while a higher version writes shared data, an old node', () => {
  it('turns an answer away before its charge', async () => {
    const { charged, deploy } = shop();
    const page = await open((await deploy(1)).start);
    await (await deploy(2)).write();
    expect([(await page.submit({ who: 'Ann' })).status, charged]).toEqual([409, []]);
  });

  it('finishes a thread whose charge was under way', async () => {
    const { hooks, deploy } = shop();
    const [old, next] = [await deploy(1), await deploy(2)];
    hooks.charge = next.write;
    expect((await (await open(old.start)).submit({ who: 'Ann' })).text).toBe('thanks');
    expect(await next.orders()).toEqual(['Ann']);
    // That write has not lifted the rule for others.
    await expect(old.write()).rejects.toThrow('version');
  });

  it('finishes a thread that was charged a page earlier', async () => {
    const { deploy } = shop();
    const [old, next] = [await deploy(1), await deploy(2)];
    const page = await (await open(`${old.start}?gift=1`)).submit({ who: 'Ann' });
    await next.write();
    expect([(await page.submit({ greeting: '' })).text, await next.orders()]).toEqual(['thanks', ['Ann']]);
  });

  it('finishes a thread that it takes over in its charge', async () => {
    const { store, hooks, deploy } = shop();
    const link = linkTo(store);
    const [dying, next] = [
      await deploy(1, { store: link, replyTimeout: 0 }),
      await deploy(2, { store: unswept(store) }),
    ];
    hooks.charge = () => (link.isCut = true);
    await (await open(dying.start)).submit({ who: 'Ann' });
    await next.write();
    await deploy(1, { store: impatient(store) });
    await expect.poll(next.orders, soon).toEqual(['Ann']);
  });

  it("runs a timeout's clean-up", async () => {
    const { store, deploy } = shop();
    const next = await deploy(2, { store: unswept(store) });
    await next.write();
    await open((await deploy(1, { showTimeout: 0.01 })).start, { redirect: 'manual' });
    await expect.poll(next.orders, soon).toEqual(['none']);
  });
});

describe.each([0, 1])('a rollback to version %i takes the answer that was turned away', (version) => {
  it('as soon as the higher version has closed', async () => {
    const { deploy } = shop();
    const page = await open((await deploy(version)).start);
    const next = await deploy(2, { leaseTimeout: 3600 });
    await next.write();
    expect((await page.submit({ who: 'Ann' })).status).toBe(409);
    await next.middleware.close();
    const back = await deploy(version);
    expect([(await page.submit({ who: 'Ann' }, { via: back.url })).text, await back.write()]).toEqual(['thanks', 2]);
  });

  it('once the higher version has been dead for leaseTimeout', async () => {
    const { store, deploy } = shop();
    const page = await open((await deploy(version)).start);
    const link = linkTo(store);
    await (await deploy(2, { store: link, leaseTimeout: 100 })).write();
    link.isCut = true;
    expect((await page.submit({ who: 'Ann' })).status).toBe(409);
    wallClock()(101);
    expect((await page.submit({ who: 'Ann' })).text).toBe('thanks');
  });
});

it('a higher version that lives renews its rule, though it writes nothing more', async () => {
  const { store, deploy } = shop();
  const setClock = wallClock();
  const stamp = async () => (await store.readRecords('data:S', ['meta']))[0].revision;
  const [old, next] = [await deploy(1), await deploy(2, { leaseTimeout: 4 })];
  await next.write();
  const first = await stamp();
  setClock(60);
  await expect.poll(stamp, soon).not.toBe(first);
  await expect(old.write()).rejects.toThrow('version');
});

it('once the data is migrated, an old node takes no answer, and a new one finishes its thread', async () => {
  const { charged, hooks, deploy } = shop();
  const old = await deploy(0);
  await old.service.shared((state) => state.orders.push('zed'));
  const [early, late] = [await open(old.start), await open(old.start)];
  const capitals = (state) => void (state.orders = state.orders.map((name) => name.toUpperCase()));
  const next = await deploy(0, { statics: { stateMigrations: [capitals] } });
  hooks.charge = next.orders;
  await early.submit({ who: 'Ann' });
  expect([(await late.submit({ who: 'Bo' })).status, charged]).toEqual([409, ['Ann']]);
  await expect.poll(next.orders, { timeout: 20_000 }).toEqual(['ZED', 'Ann']);
});
