import type { Exchange } from '../cluster/http.js';
import type { ThreadRecord } from '../ledger/thread-record.js';
import type { Call } from '../programs/script.js';
import { readReply } from '../visitors/page.js';
import { seconds, type Check } from './check.js';

/** A visitor who was told to start again, or got a 503 with no session URL, is not charged behind their back. */
export const dismissedThreadsDoNothing: Check = (world, report) => {
  const dismissals = new Map<ThreadRecord | string, { at: number; exchange: Exchange }>();
  world.on('reply', (exchange: Exchange) => {
    const { request, reply } = exchange;
    const isRefusedStart = request.start && reply.status === 503 && !reply.headers.location;
    if (!isRefusedStart && readReply(reply).kind !== 'startAgain') return;
    world.count(isRefusedStart ? 'a start gets 503' : 'a visitor is told to start again');
    dismissals.set(request.start ?? world.ledger.threadOf(exchange), { at: world.now, exchange });
  });
  world.on('request', (exchange: Exchange) => dismissals.delete(world.ledger.threadOf(exchange)));

  const inspect = ({ thread, name, afterTimeout }: Call, begunAt: number) => {
    const dismissal = dismissals.get(thread) ?? dismissals.get(thread.start);
    if (!dismissal || afterTimeout || begunAt < dismissal.at) return;
    const { exchange } = dismissal;
    if (thread.lostCommitSince(exchange.arrivedAt)) return world.count('excused: a failover undid the end of a thread');
    // A second tab or click, whose request was under way, is the visitor going back to it.
    if (thread.exchanges.some((other) => other !== exchange && !(other.repliedAt < exchange.arrivedAt))) return;
    report(
      thread,
      `${name} ran ${seconds(begunAt - dismissal.at)} after a ${exchange.reply.status} that gave the thread up`,
    );
  };
  world.on('stepStart', ({ call }) => inspect(call, world.now));
  world.on('sharedWrite', ({ call, write }) => inspect(call, write.sentAt));
};
