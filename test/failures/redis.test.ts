import { Redis } from 'ioredis';
import { memoryStore, redisStore, Session, StoreException, xml } from 'jwig';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ask, gate, html, serveThread, soon } from '../support/app.js';
import { multipart, open, reloadUntil } from '../support/client.js';
import { startCluster, startSentinel } from '../support/redis-topologies.js';
import { startRedis } from '../support/redis.js';

function counting(steps, beforeStep = () => {}) {
  return class extends Session {
    *main() {
      for (;;) {
        const count = yield* this.shared('count', (state) => ++state.count);
        const a = (yield* this.show(ask('a', count))).receive('a');
        yield* this.step('note', async () => (await beforeStep(), void steps.push(a)));
      }
    }
  };
}

const serve = (T, store, options) =>
  serveThread(T, { initialState: { count: 0 }, store, replyTimeout: 30, ...options });

/** Sends the answer again after a 503, as a visitor would. */
async function insist(page, fields, options) {
  let reply;
  await expect.poll(async () => (reply = await page.submit(fields, options)).status, soon).toBe(200);
  return reloadUntil(reply, (next) => next.action !== undefined);
}

async function ownRedis(options) {
  const redis = await startRedis(options);
  onTestFinished(redis.stop);
  return redis;
}

describe('a dialogue on two nodes survives', () => {
  async function survives(connect, upheaval) {
    const steps = [];
    const [one, two] = [
      await serve(counting(steps), redisStore(connect())),
      await serve(counting(steps), redisStore(connect())),
    ];
    await expect.poll(async () => (await open(one.start, { method: 'HEAD' })).status, soon).toBe(200);
    let page = await insist(await open(one.start), { a: 'before' }, { via: two.url });
    await upheaval();
    page = await insist(page, { a: 'after' }, { via: one.url });
    page = await insist(page, { a: 'last' }, { via: two.url });
    expect([page.text, steps]).toEqual(['4', ['before', 'after', 'last']]);
  }

  it('SCRIPT FLUSH, through clients with a keyPrefix', async () => {
    const { url } = await ownRedis();
    const connect = (keyPrefix = 'app:') => {
      const client = new Redis(url, { keyPrefix }).on('error', () => {});
      onTestFinished(() => client.disconnect());
      return client;
    };
    await survives(connect, () => connect().script('FLUSH'));
    expect((await connect('').keys('*')).filter((key) => !key.startsWith('app:'))).toEqual([]);
  });

  it('a Sentinel failover', async () => {
    const sentinel = await startSentinel();
    onTestFinished(sentinel.stop);
    await survives(sentinel.connect, sentinel.failover);
  });

  it.each([undefined, 'app:'])('a Cluster slot migration, with keyPrefix %s', async (keyPrefix) => {
    const cluster = await startCluster();
    onTestFinished(cluster.stop);
    await survives(
      () => cluster.connect({ keyPrefix }),
      async () => expect(await cluster.migrate()).toBeGreaterThan(1),
    );
  });
});

describe('while Redis is down', () => {
  it.each([
    ['stopped', 'kill', 'start'],
    ['frozen', 'freeze', 'thaw'],
  ])('%s, we give 503, the host goes on, and the dialogue resumes after', async (_, down, up) => {
    const redis = await ownRedis({ durable: true });
    const steps = [];
    const { start, url, app } = await serve(counting(steps), redisStore(redis.url), { leaseTimeout: 1 });
    app.get('/health', (req, res) => res.send('fine'));
    const page = await open(start);

    await redis[down]();
    const replies = await Promise.all([page.reload(), page.submit({ a: 'x' }), open(start), open(`${url}/health`)]);
    expect(replies.map(({ status, headers }) => [status, headers.get('retry-after')])).toEqual([
      [503, '2'],
      [503, '2'],
      [503, '2'],
      [200, null],
    ]);
    await redis[up]();
    await insist(page, { a: 'x' });
    expect(steps).toEqual(['x']);
  });

  it('a step that ends meanwhile is recorded afterwards, and not run again', async () => {
    const redis = await ownRedis({ durable: true });
    const [steps, step] = [[], gate()];
    const options = { replyTimeout: 0, leaseTimeout: 1 };
    const { start } = await serve(
      counting(steps, () => step.opened),
      redisStore(redis.url),
      options,
    );
    const page = await reloadUntil(await open(start), ({ action }) => action !== undefined);
    const waiting = await page.submit({ a: 'x' });
    await redis.kill();
    step.open();
    expect((await waiting.reload()).status).toBe(503);
    await redis.start();
    await reloadUntil(waiting, ({ text }) => text === '2');
    expect(steps).toEqual(['x']);
  });
});

it('a commit whose reply is lost counts once, wherever in an interaction it comes', async () => {
  for (let victim = 1; victim <= 5; victim++) {
    const store = memoryStore();
    let commits = -Infinity;
    const losing =
      (method) =>
      async (...args) => {
        const applied = await store[method](...args);
        if (++commits === victim) throw new StoreException('no reply');
        return applied;
      };
    const faulty = new Proxy(store, {
      get: (_, name) => (name.startsWith('commit') ? losing(name) : (store[name]?.bind?.(store) ?? store[name])),
    });
    const steps = [];
    const page = await open((await serve(counting(steps), faulty, { leaseTimeout: 0.5 })).start);
    commits = 0;
    expect([(await insist(page, { a: 'x' })).text, steps]).toEqual(['2', ['x']]);
    expect(commits).toBeGreaterThanOrEqual(victim);
  }
});

describe('a dump of Redis', () => {
  const [password, cookie] = ['hunter2-typed', 'unread-cookie'];
  class T extends Session {
    *main() {
      const form = yield* this.show(
        html(xml`<form><input type="password" name="p"/><input type="file" name="f"/></form>`),
      );
      yield* this.shared('keep', (state) => (state.count = form.receive('p')));
      yield* this.writeFile('note.txt', form.receive('p'));
      yield* this.show(ask('a', this.cookies.read));
      return html(`${form.receive('f')} ${this.cookies.read}`);
    }
  }

  async function dumpAfterLogin(options) {
    const redis = await ownRedis({ config: ['rdbcompression no'] });
    const served = await serve(T, redisStore(redis.url), options);
    const headers = { cookie: `other=${cookie}; read=read-cookie`, 'user-agent': 'unread-agent' };
    const page = await (
      await open(served.start, { headers })
    ).submit(multipart({ p: password, f: [password, 'a.txt'] }));
    const client = new Redis(redis.url);
    onTestFinished(() => client.disconnect());
    const keys = await client.keys('*');
    const dump =
      keys.join() + Buffer.concat(await Promise.all(keys.map((key) => client.dumpBuffer(key)))).toString('latin1');
    const shows = (text) => dump.includes(text);
    return {
      redis,
      page,
      shown: [password, page.url.split('/').at(-2), 'read-cookie', cookie, 'unread-agent'].map(shows),
    };
  }

  it('never holds the cookies and headers that the thread did not read', async () => {
    expect((await dumpAfterLogin()).shown).toEqual([true, true, true, false, false]);
  });

  it('with secrets holds no password and no session URL, and a new secret goes on from the old', async () => {
    const [old, next] = ['old', 'new'].map((word) => word.repeat(12));
    const { redis, page, shown } = await dumpAfterLogin({ secrets: [old] });
    expect(shown).toEqual([false, false, false, false, false]);
    const stranger = await serve(T, redisStore(redis.url), { secrets: [next] });
    expect((await page.reload({ via: stranger.url })).status).toBe(503);
    const rotated = await serve(T, redisStore(redis.url), { secrets: [next, old] });
    expect((await page.submit({ a: '' }, { via: rotated.url })).text).toBe(`${password} read-cookie`);
  });
});
