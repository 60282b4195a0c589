import type { Exchange } from '../cluster/http.js';
import type { Attempt } from '../cluster/outside.js';
import { stands } from '../ledger/thread-record.js';
import type { JourneyCall } from '../programs/journey.js';
import type { Check } from './check.js';

const onceFor = ({ call }: Attempt) => (call as JourneyCall).onceFor;

/** A step that runs once is not run again for the same input, whatever has been changed since. */
export const onceStepsOutliveChanges: Check = (world, report) => {
  world.on('stepStart', (attempt: Attempt) => {
    if (onceFor(attempt) === undefined) return;
    const { thread, name } = attempt.call;
    const done = thread.attempts.filter(({ outcome, record }) => outcome === 'returned' && stands(record));
    if (done.some((other) => onceFor(other) === onceFor(attempt))) report(thread, `${name} ran again`);
    else if (done.length > 0) world.count('a step that runs once gets a new input');
  });
};

/** No sale goes by an answer that the visitor has since replaced. */
export const changesAreHeeded: Check = (world, report) => {
  world.on('stepStart', ({ call: { thread, role, seen, name } }: Attempt) => {
    const isJourney = thread.exchanges.some(({ request }) => request.url.includes('~'));
    if (role !== 'sale' || !isJourney || thread.lostCommitSince(0)) return;
    for (const [, page, value] of seen.filter((item) => item.startsWith('answer:')).map((item) => item.split(':'))) {
      const sent = thread.exchanges.filter(({ request: { answer } }) => answer?.page === page && answer.value);
      const used = sent.filter(({ request }) => request.answer.value === value);
      // A value that was sent before may be taken for a double click, so only its first sending counts.
      const other = sent.find(({ request }) => request.answer.value !== value);
      if (!other || !wasTaken(other)) continue;
      if (used.every((exchange) => wasSettled(exchange) && exchange.repliedAt < other.arrivedAt))
        report(thread, `${name} went by ${value}, which had been replaced`);
      else world.count('a sale follows a changed answer');
    }
  });
};

function wasTaken({ reply }: Exchange): boolean {
  return reply?.status === 303 && reply.headers.location.includes('~');
}

/** After a 503 or a "please wait", its commit may still be on its way. */
function wasSettled(exchange: Exchange): boolean {
  return wasTaken(exchange) || exchange.reply?.status === 409;
}
