import { isParcelKey, parcelAt } from '../../../lib/uploads/parcel-keys.js';
import type { Commit } from '../cluster/database.js';
import { seconds, type Check } from './check.js';

/** A sweeper's pause after a fault, a few of its looks, and the turn that it leaves to nodes of another version. */
const promptMs = 6000;

/** Once the faults stop, every thread ends, and leaves nothing behind. */
export const everyThreadEnds: Check = (world, report) => {
  const forgotten = new Set<string>();
  world.on('recordsWritten', ({ writes }) => {
    for (const [name, value] of writes) if (value === null) forgotten.add(name);
  });
  world.on('end', () => {
    for (const key of world.database.threads.keys())
      if (!isParcelKey(key)) report(world.ledger.thread(key), 'the thread never ended');
    for (const name of world.database.recordNames('data:Shop')) {
      const thread = world.ledger.threads.get(name.replace('thread:', ''));
      if (!thread || world.database.threads.has(thread.key)) continue;
      if (thread.lostCommitSince(0) || (forgotten.has(name) && world.database.failedOverAt > 0))
        world.count('excused: a failover leaves a record among the shared data');
      else report(thread, 'its record among the shared data was left');
    }
  });
};

/** Once its thread has gone, an upload is neither in the blob store nor counted. */
export const uploadsAreRemoved: Check = (world, report) => {
  const { database } = world;
  world.on('parcelCommit', ({ previous }) => previous || world.count('an upload goes to the blob store'));
  world.on('end', () => {
    const pieces = [...database.outside.keys()].map((name) => name.split('.')[0]);
    const left = [...database.threads.keys(), ...database.recordNames('uploads'), ...pieces].filter(isParcelKey);
    for (const key of new Set(left)) {
      const isResting = database.threads.get(key)?.dueAt > world.now + world.settings.leaseMs;
      if (isResting && !world.isCalmSince(0)) world.count('excused: an upload waits for its hourly check');
      else if (database.overtaken.has(key) && !world.isCalmSince(0))
        world.count('excused: a piece comes after its parcel has gone');
      else if (database.failedOverAt > 0) world.count('excused: a failover leaves an upload behind');
      else report(world.ledger.thread(parcelAt(key).holder), `its upload ${key} was left`);
    }
  });
};

/** A thread that is due gets a node soon, also when the store is full or others cannot be read. */
export const dueThreadsAreServed: Check = (world, report) => {
  const isNeglected = ({ key, dueAt }: Commit) => {
    const { version } = world.ledger.thread(key);
    const since = world.now - promptMs;
    return dueAt < since && world.isCalmSince(since) && world.cluster.hasServed(version, since);
  };
  const look = () => {
    for (const row of world.database.threads.values()) {
      if (!isParcelKey(row.key) && isNeglected(row))
        report(world.ledger.thread(row.key), `it has been due for ${seconds(world.now - row.dueAt)}`);
    }
    world.scheduler.after(1000, undefined, look);
  };
  look();
  world.on('removal', () => world.database.isFull && world.count('a full store frees a thread'));
};

/** A node that a full store turns away says so, and not for each write. */
export const fullnessIsLogged: Check = (world, report) => {
  const turnedAway = new Set();
  const lastLogged = new Map();
  // A visitor's write that is refused is a 503 like any other. It is for its due threads that a node must speak up.
  world.on('commit', ({ node, change }) => change.evenIfFull && turnedAway.add(node));
  world.on('log', ({ node, text }) => {
    if (!/\bfull\b/.test(text.split('\n')[0])) return;
    if (world.now - lastLogged.get(node) < 5000) report(undefined, `${node.name} logged a full store twice in 5 s`);
    lastLogged.set(node, world.now);
  });
  world.on('end', () => {
    for (const node of turnedAway)
      if (!lastLogged.has(node)) report(undefined, `${node.name} never logged a full store`);
  });
};

/** Nodes share a burst of timeouts: they do not each queue for all of it, to be refused one by one. */
export const burstsAreShared: Check = (world, report) => {
  if (!world.settings.faultNames.includes('burst') || !world.hasOnly('burst', 'skew', 'unreadable')) return;
  const isInBurst = (key: string) => world.ledger.thread(key).start?.startsWith('burst');
  let refusals = 0;
  world.on('refusal', ({ key }) => isInBurst(key) && refusals++);
  world.on('end', () => {
    const threads = [...world.ledger.threads.keys()].filter(isInBurst).length;
    world.count('a burst is measured');
    if (refusals > threads / 2) report(undefined, `${refusals} commits were refused for ${threads} timeouts`);
  });
};
