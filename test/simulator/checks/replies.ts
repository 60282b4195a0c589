import { IOException, StoreException, TimeoutException } from 'jwig';
import type { Exchange } from '../cluster/http.js';
import { readReply } from '../visitors/page.js';
import { seconds, type Check } from './check.js';

const statusesByKind = {
  form: [200],
  goodbye: [200],
  wait: [200],
  away: [200],
  retry: [200],
  redirect: [303],
  startAgain: [200, 409, 410],
  outOfDate: [409],
  stalled: [409, 500],
  hostError: [500],
  unavailable: [503],
};

/** Each reply is one that the manual describes, and a 503 has a cause. */
export const repliesAreKnown: Check = (world, report) => {
  let lastRefusedWrite = -Infinity;
  world.on('writeWhileFull', () => (lastRefusedWrite = world.now));
  world.on('reply', (exchange: Exchange) => {
    const { reply, arrivedAt } = exchange;
    const { kind, heading } = readReply(reply);
    const complain = (message: string) => report(world.ledger.threadOf(exchange), message);
    world.count(`a reply is ${reply.status} ${kind}`);
    if (!statusesByKind[kind]?.includes(reply.status)) complain(`a reply was ${reply.status} "${heading}"`);
    if (kind === 'startAgain' && heading.includes('taking longer')) complain(`"${heading}" has a start link`);
    if (reply.error instanceof IOException && world.ledger.threadOf(exchange).lostCommitSince(0))
      world.count('excused: a failover brings back an upload that has been removed');
    else if (reply.error && !isPlanned(reply.error)) complain(`the host got ${reply.error.stack}`);
    if (reply.status !== 503) return;
    if (!reply.headers['retry-after']) complain('a 503 has no Retry-After');
    // A failed reading of a service's settings is shared for a second.
    if (world.isCalmSince(arrivedAt - 1000) && lastRefusedWrite < arrivedAt) complain('a 503 had no cause');
  });
};

/** A request waits `replyTimeout` at most, unless a step needs it or a fault holds it. None waits for ever. */
export const repliesAreTimely: Check = (world, report) => {
  const waiting = new Set<Exchange>();
  world.on('request', (exchange) => waiting.add(exchange));
  world.on('reply', (exchange: Exchange) => {
    waiting.delete(exchange);
    const waited = world.now - exchange.arrivedAt;
    const isLong = waited > world.settings.options.replyTimeout * 1000 + 1000;
    if (!isLong || !world.isCalmSince(exchange.arrivedAt) || !world.hasOnly('skew', 'unreadable')) return;
    const thread = world.ledger.threadOf(exchange);
    if (!thread?.attempts.some(({ call }) => call.needsRequest)) report(thread, `a reply took ${seconds(waited)}`);
  });
  world.on('end', () => {
    for (const exchange of waiting) {
      if (!exchange.node.isDead) report(world.ledger.threadOf(exchange), `${exchange.node.name} never replied`);
    }
  });
};

/** The programs' own failures aside, nothing throws: a bug of the engine's would show in the log, or end the process. */
export const nothingElseThrows: Check = (world, report) => {
  world.on(
    'log',
    ({ text }) => /\b(Type|Range|Reference|Syntax)Error\b|ReplayException/.test(text) && report(undefined, text),
  );
  world.on('uncaught', (error) => report(undefined, `uncaught: ${error?.stack}`));
};

function isPlanned(error: Error): boolean {
  // A step that reads an upload meets the store's faults itself.
  return error.message.startsWith('planned:') || error instanceof StoreException || error instanceof TimeoutException;
}
