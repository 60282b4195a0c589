import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { jwig, Page, Service, Session, xml } from 'jwig';
import { now } from './clock.js';
import { openStore } from './open-store.js';

const { LEDGER, STORE, STORE_SETTINGS, PORT, SHOPS, NO_LEASE_CHECK } = process.env;
const html = (body) => xml`<html><head><title>Chaos</title></head><body>${body}</body></html>`;

/** The ledger is a file that jwig knows nothing of. One append is atomic, and outlives a SIGKILL. */
const note = (fact) => appendFileSync(LEDGER, `${JSON.stringify({ ...fact, at: now() })}\n`);

class Order extends Session {
  *main() {
    const trail = [];
    for (let page = 1; page <= 3; page++) {
      const form = yield* this.show(html(xml`<form>page ${page} ${trail.join(' ')}<input name="answer"/></form>`));
      const answer = form.receive('answer');
      // On the last page the charge comes last, so that the commit before it is made by a node that already owns the
      // thread. Such a node sends a commit again until it has a reply, however late that is.
      if (page === 3) {
        yield* this.count();
        yield* this.step('reserve', () => 'reserved.');
      }
      trail.push(`${answer}=${yield* this.charge(answer, trail)}`);
      if (page < 3) yield* this.count();
    }
    return html(`done ${trail.join(' ')}`);
  }

  charge(answer, trail) {
    return this.step('charge', async ({ key }) => {
      const run = `run.${randomUUID().slice(0, 13)}`;
      note({ answer, trail, key, run });
      await sleep(20);
      return run;
    });
  }

  count() {
    return this.shared('count', (state) => void state.count++);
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

const shops = Object.fromEntries(Array.from({ length: Number(SHOPS) }, (_, index) => [`Shop${index}`, new Shop()]));
const real = await openStore[STORE](JSON.parse(STORE_SETTINGS));
let crashAfterSharedWrite = false;

const store = {
  ...real,

  async commitRecords(space, change) {
    const committed = await real.commitRecords(space, change);
    const wroteCount = committed && [...change.writes].some(([name, value]) => name.startsWith('thread:') && value);
    if (wroteCount && crashAfterSharedWrite) process.kill(process.pid, 'SIGKILL');
    return committed;
  },

  async commitThread(key, change) {
    const askedAt = now();
    // The fault that the ledger must notice: a node commits whether or not the thread is still its own.
    const current = NO_LEASE_CHECK && change.expected !== undefined && (await real.readPage(key));
    const committed = await real.commitThread(key, current ? { ...change, expected: current.revision } : change);
    const recorded = committed && `${change.page} ${change.append}`.match(/run\.[0-9a-f-]{13}/g);
    if (recorded) note({ recorded, askedAt });
    return committed;
  },
};

// No page times out within a run, so a thread that is soon due is one that runs.
const timeouts = { leaseTimeout: 1.5, replyTimeout: 1, showTimeout: 7200, terminatedTimeout: 7200 };

express()
  .post('/crash-after-shared-write', (req, res) => res.send((crashAfterSharedWrite = true)))
  .use(jwig(shops, { store, ...timeouts, logger: { write() {} } }))
  .listen(Number(PORT), '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`http://127.0.0.1:${PORT}`);
  });
