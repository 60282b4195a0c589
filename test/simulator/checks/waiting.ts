import type { Commit } from '../cluster/database.js';
import type { Attempt } from '../cluster/outside.js';
import type { Signal } from '../cluster/provider.js';
import { entryOf } from '../ledger/journal.js';
import { stands, type ThreadRecord } from '../ledger/thread-record.js';
import { waitSeconds } from '../programs/script.js';
import type { World } from '../world.js';
import { clockErrorMs, seconds, type Check } from './check.js';

const promptMs = 6000;

/** The code gets only what was sent for that name, and never a webhook that another had come before. */
export const firstSignalCounts: Check = (world, report) => {
  world.on('signalSeen', ({ thread, name, data }: { thread: ThreadRecord; name: string; data: string }) => {
    const sent = thread.signals.filter((signal) => signal.name === name);
    const got = sent.find((signal) => signal.data === data);
    if (!got) return report(thread, `${name} gave ${data}, which nobody sent for it`);
    const earlier = sent.find((signal) => isKept(world, signal) && signal.answeredAt < got.sentAt);
    if (earlier) report(thread, `${name} gave ${data}, though ${earlier.data} came first`);
  });
  world.on('signalAnswered', ({ thread, isAccepted, sentAt }: Signal) => {
    world.count(isAccepted ? 'a signal is accepted' : 'a signal is refused');
    if (thread.attempts.some(({ startedAt, endedAt }) => startedAt < sentAt && !(endedAt < world.now)))
      world.count('a signal comes while a step runs');
    const row = world.database.threads.get(thread.key);
    if (isAccepted === false && row?.entries.length > 0 && !thread.lostCommitSince(0))
      report(thread, 'a signal was refused, and its thread lives');
  });
};

/** A wait lasts its time, and does not time out if its signal was accepted within that. */
export const waitsLastTheirTime: Check = (world, report) => {
  world.on('commit', (commit: Commit) => {
    const thread = world.ledger.thread(commit.key);
    for (const text of commit.change.append ?? []) {
      const { kind, op = '' } = entryOf(text);
      if (kind !== 'timeout' || !/^(waitFor|leave)/.test(op)) continue;
      world.count('a wait times out');
      const deadline = notBefore(commit, text) + waitSeconds * 1000 - clockErrorMs(world);
      if (world.now < deadline) report(thread, `${op} timed out ${seconds(deadline - world.now)} early`);
      const isAwaited = (signal: Signal) => op === 'leave' || op.endsWith(signal.name);
      const missed = thread.signals.find((one) => isAwaited(one) && isKept(world, one) && one.answeredAt < deadline);
      if (missed) report(thread, `${op} timed out, though ${missed.data} had been accepted`);
    }
  });
  const lengths = new Map<string, number>();
  world.on('sleepBegins', ({ thread, ms }) => lengths.set(thread.key, ms));
  world.on('commit', (commit: Commit) => {
    const text = commit.change.append?.find((text) => entryOf(text).op === 'sleep');
    if (!text) return;
    world.count('a sleep ends');
    const early = notBefore(commit, text) + lengths.get(commit.key) - clockErrorMs(world) - world.now;
    if (early > 0) report(world.ledger.thread(commit.key), `a sleep ended ${seconds(early)} early`);
  });
};

/** A thread that waits for a signal goes on soon after it, whichever of the two came first. */
export const signalsWake: Check = (world, report) => {
  world.on(
    'waitBegins',
    async ({ thread, name, position }: { thread: ThreadRecord; name: string; position: number }) => {
      for (let looks = 0; looks < waitSeconds; looks++) {
        await world.sleep(1000);
        const since = world.now - promptMs;
        const row = world.database.threads.get(thread.key);
        if (row?.entries.length !== position) continue;
        const isStill = row.at < since;
        const isOwed = thread.signals.some((one) => one.name === name && isKept(world, one) && one.answeredAt < since);
        const isServed =
          world.isCalmSince(since - world.settings.leaseMs) && world.cluster.hasServed(thread.version, since);
        if (isStill && isOwed && isServed && !thread.isUnreadable)
          report(thread, `it slept through the signal ${name}`);
      }
    },
  );
};

/** Signals lie beside their thread: they take it from no step, and they go with it. */
export const signalsStayAside: Check = (world, report) => {
  world.on('commit', ({ key, node, previous }: Commit) => {
    const thread = world.ledger.thread(key);
    const running = thread.attempts.findLast(({ outcome, abortedAt }) => !outcome && abortedAt === undefined);
    if (thread.signals.length === 0 || !running || !stands(running.claim) || thread.lostCommitSince(0)) return;
    const wasHeld = previous?.node === running.node && previous.dueAt > world.now && !running.node.isDead;
    if (wasHeld && node !== running.node) report(thread, `${running.call.name} was displaced within its lease`);
  });
  const lastWrites = new Map<string, number>();
  world.on('recordsWritten', ({ space, at }) => lastWrites.set(space, at));
  world.on('end', () => {
    for (const thread of world.ledger.threads.values()) {
      if (world.database.recordNames(`signals:${thread.key}`).length === 0) continue;
      if (world.database.failedOverAt > 0) world.count('excused: a failover leaves a signal behind');
      else if (lastWrites.get(`signals:${thread.key}`) > thread.commits.at(-1).at && !world.isCalmSince(0))
        world.count('excused: a signal that failed reaches the store after its thread has ended');
      else report(thread, 'its signals outlived it');
    }
  });
};

/** A step with `retry` comes again after growing pauses, and its code hears only of the last attempt. */
export const retriesBackOff: Check = (world, report) => {
  const failuresOf = ({ call }: Attempt) =>
    call.thread.attempts.filter((one) => one.call.identity === call.identity && one.outcome === 'threw');
  world.on('stepStart', (attempt: Attempt) => {
    const { retry, thread, name } = attempt.call;
    const failures = retry ? failuresOf(attempt) : [];
    if (failures.length === 0 || failures.length >= retry.attempts) return;
    // A takeover, and a visitor's "Try again", begin an attempt at once.
    if (!world.isCalmSince(failures[0].startedAt) || !failures.every(({ record }) => stands(record))) return;
    world.count('a step is retried');
    const pause = world.now - failures.at(-1).endedAt + clockErrorMs(world);
    if (pause < 1000 * retry.delay * 2 ** (failures.length - 1))
      report(thread, `${name} ran again ${seconds(pause)} after failure ${failures.length}`);
  });
  world.on('commit', ({ key, change }: Commit) => {
    const thread = world.ledger.thread(key);
    const failed = change.append?.map(entryOf).find(({ kind }) => kind === 'error');
    const last =
      failed && thread.attempts.findLast(({ call }) => call.retry && failed.op.startsWith(`step ${call.name}`));
    if (!last) return;
    world.count('a step runs out of attempts');
    const { length } = failuresOf(last);
    if (length < last.call.retry.attempts) report(thread, `the code heard of failure ${length} of ${last.call.name}`);
  });
};

/** It was accepted, and no failover since can have lost it. */
function isKept(world: World, { isAccepted, sentAt }: Signal): boolean {
  return isAccepted === true && world.database.failedOverAt < sentAt;
}

/** No wait began before the node had what led to it: the entry before the one that ends it, or the step that gave that. */
function notBefore(commit: Commit, ending: string): number {
  const position = commit.entries.indexOf(ending);
  let before = commit;
  while (before.previous && (before.entries.length >= position || before.change.head === undefined))
    before = before.previous;
  return before.sentAt;
}
