import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore, redisStore, Session, TimeoutException } from 'jwig';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ask, html, serveThread } from '../support/app.js';
import { open } from '../support/client.js';
import { failing, unswept, wallClock } from '../support/faults.js';
import { startRedis } from '../support/redis.js';

/** Two nodes whose sweepers find nothing. */
async function boxOffice(storeOfNode, { sell, afterTimeout, ...options } = {}) {
  const ran = [];
  class T extends Session {
    *main() {
      try {
        yield* this.show(ask('seat'));
        yield* this.step('hold', () => void ran.push('hold'));
        yield* this.step('sell', () => void (sell?.(), ran.push('sell')));
        return html('sold');
      } catch (error) {
        if (!(error instanceof TimeoutException)) throw error;
        yield* this.step('release', () => void ran.push('release'));
        if (!afterTimeout) throw error;
        yield* this.show(afterTimeout);
      }
    }
  }
  const node = () => serveThread(T, { store: unswept(storeOfNode()), replyTimeout: 60, ...options });
  const [a, b] = [await node(), await node()];
  return { ran, a, b };
}

describe.each(['a', 'b'])('with no sweeper, on node %s of two', (name) => {
  async function begin(options) {
    const store = memoryStore();
    const { ran, ...nodes } = await boxOffice(() => store, options);
    return { ran, page: await open(nodes.a.start), via: nodes[name].url, setClock: wallClock() };
  }

  it('an answer before the deadline counts', async () => {
    const { page, via, setClock } = await begin();
    setClock(500);
    expect((await page.submit({ seat: '1' }, { via })).text).toBe('sold');
  });

  it('an answer after it is late, and the timeout runs once', async () => {
    const { ran, page, via, setClock } = await begin();
    setClock(601);
    const statuses = [(await page.submit({ seat: '1' }, { via })).status, (await page.submit({ seat: '1' })).status];
    expect([statuses, ran]).toEqual([[410, 410], ['release']]);
  });

  it('a late answer is not taken for one to the page that the timeout leads to', async () => {
    const { ran, page, via, setClock } = await begin({ afterTimeout: ask('seat', 'Still there?') });
    setClock(601);
    expect((await page.submit({ seat: '1' }, { via })).status).toBe(409);
    expect([(await page.reload()).text, ran]).toEqual(['Still there?', ['release']]);
  });

  it('"Try again" is late too', async () => {
    const { ran, page, via, setClock } = await begin({ sell: failing() });
    await page.submit({ seat: '1' });
    const offer = await page.reload();
    setClock(601);
    expect([(await offer.submit({ retry: '' }, { via })).status, ran]).toEqual([410, ['hold', 'release']]);
  });
});

describe("on Redis, nodes' own clocks do not count", () => {
  let redis;
  beforeAll(async () => void (redis = await startRedis()));
  afterAll(() => redis.stop());

  async function answer({ showing, answering, showTimeout, waitMs = 0 }) {
    const setClock = wallClock();
    const { a, b } = await boxOffice(() => redisStore(redis.url), { showTimeout });
    setClock(showing);
    const page = await open(a.start);
    await sleep(waitMs);
    setClock(answering);
    return (await page.submit({ seat: '1' }, { via: b.url })).status;
  }

  it.each([
    [0, 3600],
    [-3600, 0],
  ])('an answer is in time, shown %i s off and answered %i s off', async (showing, answering) => {
    expect(await answer({ showing, answering, showTimeout: 600 })).toBe(200);
  });

  it.each([
    [0, -3600],
    [3600, 0],
  ])('an answer is late, shown %i s off and answered %i s off', async (showing, answering) => {
    // Each node may be a quarter of a second wrong about Redis's clock.
    expect(await answer({ showing, answering, showTimeout: 0.05, waitMs: 600 })).toBe(410);
  });
});
