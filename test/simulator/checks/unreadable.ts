import { stands } from '../ledger/thread-record.js';
import { clockErrorMs, seconds, type Check } from './check.js';

/** A thread that cannot be read goes after `graceTimeout`, with one line in the log when it is met and one when it goes. */
export const unreadableThreadsGo: Check = (world, report) => {
  const lines = new Map<string, string[]>();
  world.on('log', ({ text }) => {
    const key = /unreadable-\d+/.exec(text)?.[0];
    if (key) lines.set(key, [...(lines.get(key) ?? []), text]);
  });
  world.on('removal', ({ key }) => {
    const thread = world.ledger.thread(key);
    if (!thread.isUnreadable) return;
    world.count('an unreadable thread is removed');
    const { at } = thread.commits[0];
    const overdue = world.now - at - world.settings.graceMs;
    const isOff = overdue < -clockErrorMs(world) || (world.isCalmSince(at) && overdue > 10_000 + clockErrorMs(world));
    if (isOff) report(thread, `it was removed ${seconds(overdue)} after its grace ran out`);
  });
  world.on('end', () => {
    for (const thread of world.ledger.threads.values()) {
      if (!thread.isUnreadable || thread.lostCommitSince(0)) continue;
      const own = lines.get(thread.key) ?? [];
      const removals = own.filter((text) => text.includes('collected')).length;
      const meetings = own.length - removals;
      if (meetings === 1 && removals === 1) continue;
      // A node that dies logs nothing, and one whose removal is held up cannot tell that another's came first.
      if (meetings <= 1 && !world.isCalmSince(thread.commits[0].at))
        world.count('excused: a fault drops or repeats a line in the log');
      else report(thread, `it was logged ${meetings} times as met, and ${removals} times as removed`);
    }
  });
};

/** However the store falters, a thread that can be read is not taken for one that cannot. */
export const soundThreadsAreKept: Check = (world, report) => {
  world.on('removal', ({ key, last }) => {
    const thread = world.ledger.thread(key);
    // A start that was never claimed has shown nothing and done nothing, and simply goes.
    const hasBegun = last.entries.length > 1 || last.page || thread.attempts.some(({ claim }) => stands(claim));
    if (last.entries.length > 0 && hasBegun) report(thread, 'it was removed before it had ended');
  });
};
