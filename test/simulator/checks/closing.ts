import type { Attempt } from '../cluster/outside.js';
import { seconds, type Check } from './check.js';

/** The time that `close()` may take beyond `closeTimeout`, to hand over to a store that does not answer. */
const handOverMs = 3000;

/** After `close()` requests get 503, and steps get `closeTimeout` before they are aborted and handed over at once. */
export const closingHandsOver: Check = (world, report) => {
  const closeMs = world.settings.options.closeTimeout * 1000;
  const running = new Set<Attempt>();
  world.on('stepStart', (attempt) => running.add(attempt)).on('stepEnd', (attempt) => running.delete(attempt));

  world.on('reply', (exchange) => {
    const { node, arrivedAt, reply } = exchange;
    if (arrivedAt > node.closingSince && reply.status !== 503)
      report(undefined, `a closing node replied ${reply.status}`);
  });
  world.on('closed', ({ node }) => {
    const took = world.now - Math.max(node.closingSince, node.wokeAt);
    if (took > closeMs + handOverMs + 2000) report(undefined, `close() took ${seconds(took)}`);
    for (const { call, startedAt, abortedAt } of [...running].filter((attempt) => attempt.node === node)) {
      if (abortedAt === undefined) report(call.thread, `${call.name} outlived close() with no abort`);
      if (world.linksTroubledUntil > startedAt || node.wokeAt > startedAt) continue;
      world.count('close() hands a step over');
      const row = world.database.threads.get(call.thread.key);
      if (row?.node === node && row.dueAt > world.now) report(call.thread, `${call.name} was not handed over`);
    }
  });
};
