import diagnostics from 'node:diagnostics_channel';
import { memoryStore, StoreException } from 'jwig';
import { onTestFinished, vi } from 'vitest';

const writes = ['commitThread', 'removeThread', 'commitRecords'];

/** Passes each call of a store through `around(name, args, call)`. */
export function intercepted(store, around) {
  const methods = Object.keys(store).filter((name) => typeof store[name] === 'function' && name !== 'threadKeys');
  const wrap = (name) => [name, async (...args) => around(name, args, () => store[name](...args))];
  return { ...store, ...Object.fromEntries(methods.map(wrap)) };
}

/** A store with a lagging replica: `failOver()` loses what it has acknowledged since `lag()`. */
export function replicatedStore() {
  let master = memoryStore();
  let replicated;
  const log = [];
  const store = intercepted(master, (name, args) => {
    if (writes.includes(name)) log.push([name, args]);
    return master[name](...args);
  });
  return {
    ...store,
    threadKeys: () => master.threadKeys(),
    lag: () => void (replicated = log.length),
    failOver() {
      log.length = replicated;
      master = memoryStore();
      for (const [name, args] of log) void master[name](...args);
    },
  };
}

/** One node's way to a store. A node whose link stays cut is as good as dead. */
export function linkTo(store) {
  const link = intercepted(store, (name, args, call) => {
    if (link.isCut && name !== 'close') throw new StoreException('The link is cut.');
    return call();
  });
  return link;
}

/** For a node whose sweeper is far behind. */
export const unswept = (store) => ({ ...store, dueThreads: async () => [] });

/** For a node that finds leases and pauses over at once. A page's default ten minutes are not. */
export const impatient = (store) => ({ ...store, dueThreads: (limit) => store.dueThreads(limit, 120_000) });

/** Gives a function that puts this process's wall clock that many seconds off, until the test ends. */
export function wallClock() {
  const realNow = Date.now;
  let offsetMs = 0;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + offsetMs);
  onTestFinished(() => spy.mockRestore());
  return (seconds) => void (offsetMs = seconds * 1000);
}

/** The messages on one `jwig:thread:*` channel, until the test ends. */
export function listenTo(name) {
  const events = [];
  const listener = (event) => events.push(event);
  diagnostics.subscribe(`jwig:thread:${name}`, listener);
  onTestFinished(() => void diagnostics.unsubscribe(`jwig:thread:${name}`, listener));
  return events;
}

/** Gives a function that throws the first `times` times that it is called. */
export function failing(times = 1) {
  return () => {
    if (times-- > 0) throw new Error('The reply was lost.');
  };
}

export const forever = () => new Promise(() => {});
