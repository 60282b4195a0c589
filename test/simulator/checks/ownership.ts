import type { Attempt } from '../cluster/outside.js';
import { stands } from '../ledger/thread-record.js';
import { seconds, type Check } from './check.js';

/** A step starts only on the node that the store has as the thread's owner, within its lease. */
export const stepsStartUnderALease: Check = (world, report) => {
  world.on('stepStart', ({ call, node, claim }: Attempt) => {
    // No node can know that a failover has taken back what the store acknowledged.
    const latest = claim?.lostAt === undefined ? world.database.threads.get(call.thread.key) : claim;
    if (latest?.node !== node) report(call.thread, `${call.name} started on ${node.name}, which had lost the thread`);
    else if (world.now > latest.dueAt) {
      report(call.thread, `${call.name} started ${seconds(world.now - latest.dueAt)} after its lease ran out`);
    }
  });
};

/** A node that cannot renew its lease aborts the step by its own clock. */
export const lapsedLeasesAbortSteps: Check = (world, report) => {
  const { leaseMs } = world.settings;
  const running = new Map<Attempt, { renewedAt: number }>();
  const inspect = (attempt: Attempt) => {
    const lapsedAt = running.get(attempt)?.renewedAt + leaseMs;
    // Timers count whole milliseconds.
    const overdue = world.now - Math.max(lapsedAt, attempt.node.wokeAt) - 2;
    if (overdue > 0) report(attempt.call.thread, `${attempt.call.name} ran ${seconds(overdue)} past its lease`);
  };
  world.on('stepStart', (attempt: Attempt) => running.set(attempt, { renewedAt: attempt.claim?.sentAt }));
  world.on('acknowledgement', ({ node, key, commit }) => {
    for (const attempt of world.ledger.thread(key).attempts) {
      if (attempt.node !== node || !running.has(attempt) || commit.at < attempt.claim?.at) continue;
      inspect(attempt);
      running.get(attempt).renewedAt = commit.sentAt;
    }
  });
  world.on('stepAbort', () => world.count("a step's signal aborts"));
  for (const event of ['stepAbort', 'stepEnd']) {
    world.on(event, (attempt: Attempt) => {
      inspect(attempt);
      running.delete(attempt);
    });
  }
};

export const recordedStepsStayDone: Check = (world, report) => {
  world.on('stepStart', ({ call }: Attempt) => {
    if (call.repeatable) return;
    for (const { call: other, outcome, record } of call.thread.attempts) {
      if (other.identity !== call.identity || outcome !== 'returned' || !record) continue;
      if (stands(record)) report(call.thread, `${call.name} was recorded, and ran again`);
      else world.count("excused: a failover lost a step's record");
    }
  });
};

/** A node holds a step's outcome until the store takes it, or says that the thread is another's. */
export const outcomesAreCommitted: Check = (world, report) => {
  world.on('end', () => {
    for (const attempt of [...world.ledger.threads.values()].flatMap(({ attempts }) => attempts)) {
      const { call, node, record, outcome, endedAt } = attempt;
      if (record?.at > endedAt + 2000) world.count('an outcome waits for the store');
      if (record || outcome !== 'returned' || attempt.abortedAt !== undefined || attempt.isDisplaced) continue;
      if (!node.isDead) report(call.thread, `${node.name} dropped the outcome of ${call.name}`);
    }
  });
};
