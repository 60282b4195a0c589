import type { Commit } from '../cluster/database.js';
import type { Exchange } from '../cluster/http.js';
import type { ThreadRecord } from '../ledger/thread-record.js';
import { readPage } from '../visitors/page.js';
import { clockErrorMs, seconds, type Check } from './check.js';

/** An answer after its page's deadline is late, however far behind the sweeper is. */
export const lateAnswersAreRefused: Check = (world, report) => {
  const deadlines = new Map<string, number>();
  world.on('pageStored', ({ thread, commit, page }) => deadlines.set(thread.key + page.id, commit.dueAt));

  world.on('request', (exchange: Exchange) => {
    const thread = exchange.request.answer && world.ledger.threadOf(exchange);
    const row = thread && world.database.threads.get(thread.key);
    if (row?.change.page && row.dueAt < world.now) world.count('an answer is late, and the sweeper later');
  });
  world.on('answerUsed', ({ thread, page, sent }: { thread: ThreadRecord; page: string; sent: Exchange[] }) => {
    const late = sent[0]?.arrivedAt - deadlines.get(thread.key + page);
    if (late > clockErrorMs(world)) report(thread, `an answer that was ${seconds(late)} late was used`);
  });
};

/** A page waits for all of `showTimeout`. In particular, nobody is told "expired" because the store was down. */
export const pagesWaitTheirTime: Check = (world, report) => {
  const inspect = (row: Commit | undefined, what: string) => {
    if (!row?.change.page || readPage(row.page).kind !== 'form') return;
    const left = row.dueAt - world.now - clockErrorMs(world);
    if (left <= 0) return;
    if (left < row.at - madeNoEarlierThan(row) && !world.isCalmSince(madeNoEarlierThan(row))) {
      world.count("excused: a page's time ran while its commit was held up");
    } else report(world.ledger.thread(row.key), `${what} ${seconds(left)} before the deadline`);
  };
  world.on('reply', (exchange: Exchange) => {
    if (exchange.reply.status === 410) inspect(world.ledger.rowDuring(exchange), '"expired" came');
  });
  world.on('threadEvent', ({ key, name, node }) => {
    if (name === 'timeout') inspect(world.ledger.thread(key).acknowledged.get(node).previous, 'it timed out');
  });
};

/** A page that follows an effect may have queued behind its node's earlier commits, or been sent several times. */
function madeNoEarlierThan(page: Commit): number {
  let before = page.previous;
  while (before && before.change.head === undefined) before = before.previous;
  return before?.node === page.node && !before.change.page ? before.sentAt : page.sentAt;
}
