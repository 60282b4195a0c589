import { asideOf } from '../../../lib/thread/state/set-aside.js';
import type { Write } from '../cluster/database.js';
import type { Exchange } from '../cluster/http.js';
import type { Node } from '../cluster/node.js';
import { entryOf } from '../ledger/journal.js';
import { stands, type ThreadRecord } from '../ledger/thread-record.js';
import type { Call } from '../programs/script.js';
import { readReply } from '../visitors/page.js';
import { clockErrorMs, seconds, type Check } from './check.js';

export const onlyItsVersionReplays: Check = (world, report) => {
  world.on('codeRuns', ({ thread, version }) => {
    if (version !== thread.version) report(thread, `version ${version} ran a thread of version ${thread.version}`);
  });
};

/** While a higher version lives and has written, a lower one starts nothing that it could still turn away. */
export const oldCodeYields: Check = (world, report) => {
  let newerWrite: Write | undefined;
  world.on('writeWhileFull', () => (newerWrite = undefined));
  const isOutranked = (node: Node, time: number) =>
    stands(newerWrite) &&
    newerWrite.node.version > node.version &&
    // The lower node may have read the data a little before it sent its commit.
    newerWrite.at < time - 1000 &&
    world.isCalmSince(newerWrite.sentAt) &&
    (world.settings.storeTellsTime || world.settings.skewMs === 0);

  const inspect = ({ call, node }: { call: Call; node: Node }) => {
    const { thread, seen, afterTimeout } = call;
    if (afterTimeout || (seen.length > 0 && !seen.at(-1).startsWith('answer'))) return;
    if (thread.attempts.some((other) => other.call !== call && !other.call.repeatable)) return;
    const taken = thread.commits.findLast(({ change }) => change.append?.some(isInput));
    if (taken?.node === node && isOutranked(node, taken.sentAt)) report(thread, `old code began ${call.name}`);
  };
  world.on('stepStart', inspect);
  world.on('sharedWrite', ({ call, write }) => {
    inspect({ call, node: write.node });
    const isOlder = newerWrite?.node.version > write.node.version;
    if (isOlder && !newerWrite.node.isDead) world.count('old code finishes a write beside new code');
    if (!isOlder && !(newerWrite?.node.version === write.node.version && world.isCalmSince(newerWrite.sentAt)))
      newerWrite = write;
  });
};

/** No version rule turns away a thread that has acted on the world, or any thread once the higher version is gone. */
export const oldCodeFinishes: Check = (world, report) => {
  const { leaseMs } = world.settings;
  world.on('reply', (exchange: Exchange) => {
    const { node, reply, arrivedAt } = exchange;
    const thread = world.ledger.threadOf(exchange);
    if (reply.status !== 409 || readReply(reply).kind === 'outOfDate' || (thread && thread.version !== node.version))
      return;
    world.count('old code turns a visitor away');
    if (thread && hadActed(thread, arrivedAt)) report(thread, 'it was turned away after its step had run');

    const mayHaveLived = (other: Node) => {
      // Where the store falters, what a closing node said last may be lost.
      const isClosed = other.closedAt !== undefined && world.hasOnly('deploy', 'skew', 'unreadable', 'poison', 'crash');
      const goneAt = isClosed ? other.closedAt : (other.diedAt ?? Infinity) + leaseMs + clockErrorMs(world);
      return other.version > node.version && goneAt > arrivedAt;
    };
    if (!world.cluster.everyNode.some(mayHaveLived)) report(thread, `${node.name} yielded to a version that was gone`);
  });
  world.on('threadEvent', ({ key, name, node }) => {
    const thread = world.ledger.thread(key);
    if (name !== 'mismatch' || node.version !== thread.version || !world.isCalmSince(world.now - 1000)) return;
    if (hadActed(thread, world.now - 1000)) report(thread, 'its own version would not go on with it');
  });
};

/** A thread is given up only when no node of its version has come within `graceTimeout`, and then it does go. */
export const graceIsGranted: Check = (world, report) => {
  const { graceMs } = world.settings;
  world.on('threadEvent', ({ key, name }) => {
    if (name !== 'abandon') return;
    const thread = world.ledger.thread(key);
    const ending = thread.commits.findLast(({ change }) => change.truncate === 0);
    let waiting = ending.previous;
    while (asideOf(waiting.change.revision)) waiting = waiting.previous;
    const waited = ending.at - waiting.dueAt;
    if (waited < graceMs - clockErrorMs(world)) report(thread, `it was given up after ${seconds(waited)}`);
    if (world.isCalmSince(waiting.at) && waited > graceMs + 10_000 + clockErrorMs(world))
      report(thread, `it was kept for ${seconds(waited)}`);
    const since = ending.at - 10_000;
    if (world.isCalmSince(since) && world.cluster.hasServed(thread.version, since)) {
      report(thread, 'it was given up beside a node of its version');
    }
  });
};

function isInput(text: string): boolean {
  return ['start', 'answer'].includes(entryOf(text).kind);
}

/** Since its last `restart`, which begins afresh. */
function hadActed({ attempts, commits }: ThreadRecord, time: number): boolean {
  const start = commits.findLast(({ change }) => change.append?.some((text) => entryOf(text).kind === 'start'));
  return attempts.some(
    ({ call, outcome, record, startedAt }) =>
      !call.repeatable && outcome === 'returned' && stands(record) && record.at < time && startedAt > start.at,
  );
}
