import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { jwig, Page, redisStore, Service, Session, xml } from 'jwig';

const { LEDGER, REDIS_URL, PORT, NO_LEASE_CHECK } = process.env;
const html = (body) => xml`<html><head><title>Chaos</title></head><body>${body}</body></html>`;

/** The ledger is a file that jwig knows nothing of. One append is atomic, and outlives a SIGKILL. */
const note = (fact) => appendFileSync(LEDGER, `${JSON.stringify({ ...fact, at: String(process.hrtime.bigint()) })}\n`);

class Order extends Session {
  *main() {
    const visitor = this.args.receive('visitor');
    const trail = [];
    for (let page = 1; page <= 3; page++) {
      const form = yield* this.show(html(xml`<form>page ${page} ${trail.join(' ')}<input name="answer"/></form>`));
      const answer = form.receive('answer');
      const previous = trail.at(-1);
      const run = yield* this.step('charge', async ({ key }) => {
        const run = randomUUID().slice(0, 13);
        note({ visitor, page, answer, key, run, previous });
        await sleep(20);
        return run;
      });
      yield* this.shared('count', (state) => void state.count++);
      trail.push(`${answer}=${run}`);
    }
    return html(`done ${trail.join(' ')}`);
  }
}

class Count extends Page {
  async main() {
    return html(await this.service.shared((state) => state.count));
  }
}

class Shop extends Service {
  static threads = { Order, Count };
  initialState = { count: 0 };
}

const redis = redisStore(REDIS_URL);
const passed = [
  'readPage',
  'readThread',
  'removeThread',
  'readBlob',
  'blobBytes',
  'dueThreads',
  'threadKeys',
  'readRecords',
  'recordNames',
  'close',
];
let crashAfterSharedWrite = false;

const store = {
  version: redis.version,
  ...Object.fromEntries(passed.map((name) => [name, (...args) => redis[name](...args)])),

  async commitRecords(space, change) {
    const committed = await redis.commitRecords(space, change);
    const wroteCount = committed && [...change.writes].some(([name, value]) => name.startsWith('thread:') && value);
    if (wroteCount && crashAfterSharedWrite) {
      note({ crashedAfterSharedWrite: true });
      process.kill(process.pid, 'SIGKILL');
    }
    return committed;
  },

  async commitThread(key, change) {
    // The fault that the ledger must notice: a node commits whether or not the thread is still its own.
    const current = NO_LEASE_CHECK && change.expected !== undefined && (await redis.readPage(key));
    return redis.commitThread(key, current ? { ...change, expected: current.revision } : change);
  },
};

express()
  .post('/crash-after-shared-write', (req, res) => res.send((crashAfterSharedWrite = true)))
  .use(jwig([Shop], { store, leaseTimeout: 1.5, replyTimeout: 1, logger: { write() {} } }))
  .listen(Number(PORT), '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`http://127.0.0.1:${PORT}`);
  });
