import type { Exchange } from '../cluster/http.js';
import type { Attempt } from '../cluster/outside.js';
import { cleansUpAfterTimeout, parks, stands } from '../ledger/thread-record.js';
import type { Call } from '../programs/script.js';
import { readReply } from '../visitors/page.js';
import { seconds, type Check } from './check.js';

/** Never charge, refund and then ship. */
export const noSaleAfterCleanUp: Check = (world, report) => {
  const inspect = ({ call }: { call: Call }) => {
    if (call.role !== 'sale') return;
    const { attempts, sharedWrites } = call.thread;
    const traces = [
      ...attempts.filter((attempt) => attempt.call.role === 'cleanUp').map(({ claim }) => claim),
      ...sharedWrites.filter((shared) => shared.call.role === 'cleanUp').map(({ write }) => write),
    ];
    if (traces.some(stands)) report(call.thread, `${call.name} ran after clean-up`);
    else if (traces.length > 0) world.count('excused: a failover lost all trace of a clean-up');
  };
  world.on('stepStart', inspect).on('sharedWrite', inspect);
  world.on(
    'stepEnd',
    ({ call, outcome }) => call.role === 'cleanUp' && outcome === 'threw' && world.count('clean-up throws'),
  );
};

/** Clean-up after a timeout is tried again after 1, 2, 4, … seconds, `cleanUpTries` times in all. */
export const cleanUpBacksOff: Check = (world, report) => {
  world.on('stepStart', ({ call }: Attempt) => {
    if (!cleansUpAfterTimeout(call)) return;
    const failures = call.thread.failedCleanUps();
    if (failures.length === 0) return;
    world.count('clean-up is tried again');
    const pause = world.now - failures.at(-1).endedAt;
    if (failures.length >= world.settings.options.limits.cleanUpTries) {
      report(call.thread, `${call.name} ran again after ${failures.length} failures`);
    } else if (pause < 1000 * 2 ** (failures.length - 1)) {
      report(call.thread, `${call.name} ran again ${seconds(pause)} after failure ${failures.length}`);
    }
  });
  world.on('reply', (exchange: Exchange) => {
    const row = world.ledger.rowShownBy(exchange);
    const thread = row && world.ledger.thread(row.key);
    if (!row || parks(row) || thread.failedCleanUps().at(-1)?.record !== row) return;
    if (readReply(exchange.reply).kind === 'wait') world.count('a visitor waits for clean-up');
    else report(thread, `its URL gave ${exchange.reply.status} between two tries`);
  });
};

/** A timeout's clean-up runs to its end, unless the thread is given up in the open. */
export const timeoutsCleanUp: Check = (world, report) => {
  world.on('end', () => {
    for (const thread of world.ledger.threads.values()) {
      const last = thread.attempts.findLast(({ call }) => cleansUpAfterTimeout(call));
      if (!last || thread.wasGivenUp() || !stands(last.claim)) continue;
      const hasRun = thread.attempts.some(({ call, outcome }) => cleansUpAfterTimeout(call) && outcome === 'returned');
      if (!hasRun) report(thread, `the thread went though ${last.call.name} never succeeded`);
    }
  });
};
