import { stands } from '../ledger/thread-record.js';
import type { Check } from './check.js';

/** A shared block takes effect once, and undoes no other. */
export const blocksTakeEffectOnce: Check = (world, report) => {
  world.on('sharedWrite', ({ call, write, before, after }) => {
    if (before.includes(after.at(-1))) {
      // A node that has read of the thread's end collects the record by which a block is known to have run.
      const { key, commits } = call.thread;
      const wasRevived = commits.some((commit) => commit.entries.length === 0 && !stands(commit));
      if (wasRevived && !write.before.has(`thread:${key}`))
        world.count('excused: a failover revived a collected thread');
      else report(call.thread, `${call.name} took effect twice`);
    }
    if (String(before) !== String(after.slice(0, -1))) report(call.thread, `${call.name} overwrote another's write`);
  });
  world.on('pageStored', ({ thread, page }) => {
    for (const [, name] of String(page.seen).matchAll(/result:(\w+):\d+(?=,|$)/g)) {
      const writes = thread.sharedWrites.filter(({ call }) => call.name === name).map(({ write }) => write);
      if (writes.length === 0) report(thread, `the code went on as if ${name} had been written`);
      else if (!writes.some(stands)) world.count('excused: a failover lost a shared write, and its thread went on');
    }
  });
};
