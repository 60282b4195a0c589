import type { Commit } from '../cluster/database.js';
import type { Exchange } from '../cluster/http.js';
import type { Attempt } from '../cluster/outside.js';
import { parks, stands, type ThreadRecord } from '../ledger/thread-record.js';
import { readReply } from '../visitors/page.js';
import type { Check } from './check.js';

const defaultStepTries = 5;

const killingTries = (thread: ThreadRecord) =>
  thread.attemptsOfThisRound().filter(({ call, claim }) => call.kills && stands(claim)).length;

/** A step that kills its node is started `stepTries` times at most. */
export const poisonIsBounded: Check = (world, report) => {
  const { stepTries = defaultStepTries } = world.settings.options.limits;
  world.on('stepStart', ({ call }: Attempt) => {
    const tries = killingTries(call.thread);
    if (tries > stepTries) report(call.thread, `${call.name} was started ${tries} times`);
  });
};

/** Only a thread that has run out of tries is parked, with its journal and an event. */
export const parkingHasCause: Check = (world, report) => {
  world.on('commit', (commit: Commit) => {
    if (!parks(commit)) return;
    const thread = world.ledger.thread(commit.key);
    if (commit.entries.length === 0) report(thread, 'it was parked without its journal');
    if (killingTries(thread) > 0) world.count('a thread is parked for killing nodes');
    else if (thread.failedCleanUps().length >= world.settings.options.limits.cleanUpTries) {
      world.count('a thread is parked for its clean-up');
    } else if (world.hasOnly('poison', 'skew', 'unreadable', 'burst', 'full')) report(thread, 'a bystander was parked');
    else world.count('excused: faults used up the tries of a sound thread');
  });
  world.on('acknowledgement', async ({ key, node, commit }) => {
    if (!parks(commit)) return;
    await world.sleep(0);
    const thread = world.ledger.thread(key);
    const isTold = thread.events.some((event) => event.name === 'park' && event.node === node && event.at >= commit.at);
    if (!isTold) report(thread, 'it was parked with no event');
  });
};

/** It stays until an operator acts, and its visitor is not sent to start again. */
export const parkedThreadsWait: Check = (world, report) => {
  const inspect = (key: string, before: Commit | undefined, { node }: Commit) => {
    if (before && parks(before) && !node.isOperator)
      report(world.ledger.thread(key), `${node.name} changed a parked thread`);
  };
  world.on('commit', (commit) => inspect(commit.key, commit.previous, commit));
  world.on('removal', (removal) => inspect(removal.key, removal.last, removal));
  world.on('reply', (exchange: Exchange) => {
    const row = world.ledger.rowShownBy(exchange);
    if (!row || !parks(row)) return;
    const { status } = exchange.reply;
    if (status === 500 && readReply(exchange.reply).kind === 'stalled') world.count('a visitor sees a parked thread');
    else report(world.ledger.thread(row.key), `the URL of a parked thread gave ${status}`);
  });
};
