import type { Attempt } from '../cluster/outside.js';
import { entryOf } from '../ledger/journal.js';
import { stands } from '../ledger/thread-record.js';
import { epochMs } from '../machine/globals.js';
import type { Call } from '../programs/script.js';
import type { Check } from './check.js';

const earlierOf = ({ call }: Attempt) => call.thread.attempts.slice(0, -1);

/** The same call after the same answers has the same key. A repeatable step that `back` crossed gets a new one. */
export const keysFollowAnswers: Check = (world, report) => {
  world.on('stepStart', (attempt: Attempt) => {
    const { call, key } = attempt;
    const same = earlierOf(attempt).filter((other) => other.call.identity === call.identity);
    if (same.length === 0) return;
    const last = same.at(-1);
    const crossed = same.filter(wasCrossedByBack);
    const keptKey = crossed.find((other) => other.key === key);
    if (keptKey && hasDoubtfulStep(call)) world.count('excused: a repeatable step keeps its key for a step that threw');
    else if (keptKey) report(call.thread, `${call.name} kept its key after back`);
    else if (crossed.includes(last)) return world.count('a repeatable step gets a new key after back');

    if (last.key !== key) {
      if (call.repeatable && wentBackAround(last))
        return world.count('excused: back renews the key of any repeatable step');
      return report(call.thread, `${call.name} ran under a second key after the same answers`);
    }
    if (!stands(last.claim)) world.count('a key is kept over a failover');
    else world.count(last.record ? 'a key is kept after its step threw' : 'a key is kept over a takeover');
  });
};

/** No key serves two calls. */
export const keysAreNotShared: Check = (world, report) => {
  const firstByKey = new Map<string, Attempt>();
  world.on('stepStart', (attempt: Attempt) => {
    const { call, key } = attempt;
    const first = firstByKey.get(key)?.call;
    if (call.identity.endsWith('#2')) world.count('the code calls a step anew');
    if (!first) firstByKey.set(key, attempt);
    else if (first.thread !== call.thread || first.identity !== call.identity) {
      report(call.thread, `one key served "${first.identity}" and "${call.identity}"`);
    }
  });
};

/** A gateway refuses a known key with other parameters. */
export const keysKeepTheirParameters: Check = (world, report) => {
  world.on('stepStart', (attempt: Attempt) => {
    const { call } = attempt;
    const last = earlierOf(attempt).findLast((other) => other.key === attempt.key);
    // A step before it that came out differently has sent the code another way.
    if (!last || String(last.call.seen) !== String(call.seen)) return;
    const [before, now] = [last.call.parameters, call.parameters];
    if (before.random !== now.random || before.uuid !== now.uuid) {
      report(call.thread, `${call.name} kept its key, but not its randomness`);
    } else if (before.time !== now.time) {
      if (timeWasLost(last, attempt)) world.count('excused: a failover lost the time that went with a key');
      else report(call.thread, `${call.name} kept its key, but its time moved by ${now.time - before.time} ms`);
    }
  });
};

/** A step that threw may come again with its key. What led to it must then come out the same, and so keeps its keys too. */
function hasDoubtfulStep({ thread }: Call): boolean {
  return thread.attempts.some(({ outcome }) => outcome === 'threw');
}

/** Whether the visitor has asked to go back since, or a failover has since undone their going back. */
function wentBackAround({ call: { thread }, startedAt }: Attempt): boolean {
  const backs = thread.exchanges.filter(({ request }) => request.answer?.value === '');
  return backs.some(({ arrivedAt }) => arrivedAt > startedAt || thread.lostCommitSince(startedAt));
}

/** It completed, a page was shown after it, and its result has since left a journal that the store still descends from. */
function wasCrossedByBack({ call, outcome, record }: Attempt): boolean {
  if (!call.repeatable || outcome !== 'returned' || !stands(record) || call.afterTimeout) return false;
  const position = call.seen.length + 1;
  const since = call.thread.commits.slice(call.thread.commits.indexOf(record)).filter(stands);
  const cut = since.findIndex(({ change }) => change.truncate <= position);
  return cut > 0 && since.slice(0, cut).some(({ change }) => change.page);
}

/**
 * A failover lost the commit that recorded the earlier time. Only the process that made it still knows that time, if it
 * heard that the commit was applied, and only until the journal is cut. That is of no help to a second click that was
 * under way before the failover.
 */
function timeWasLost(earlier: Attempt, later: Attempt): boolean {
  const recorderOf = ({ call }: Attempt) =>
    call.thread.commits.find(({ change }) =>
      change.append?.some((text) => entryOf(text).time === call.parameters.time),
    );
  const [first, second] = [recorderOf(earlier), recorderOf(later)];
  if (first?.lostAt === undefined || !second) return false;
  if (!first.isAcknowledged) return true;
  const wasUnderWay = later.call.parameters.time - epochMs - second.node.skewMs < first.lostAt;
  return first.node !== second.node || first.previous?.epoch !== second.previous?.epoch || wasUnderWay;
}
