import { setTimeout as sleep } from 'node:timers/promises';
import { now } from './clock.js';
import { seeded } from './seeded.js';
import { Visitor } from './visitor.js';

/** Visitors come only as they are let in, so that a faster machine does not get fewer faults. */
export function startTraffic({ url, shops, dialogues, seed, deadline, patienceMs }) {
  const visitors = [];
  const visitorsAtOnce = Math.max(24, 4 * shops);
  let onAcknowledged;
  let [allowed, active, stopped] = [0, 0, false];
  const isOver = () => stopped || now() > deadline;
  const hasMore = () => visitors.length < dialogues && !isOver();
  const sideBySide = (work) => Promise.all(Array.from({ length: visitorsAtOnce }, work));

  const firstVisits = sideBySide(async () => {
    while (hasMore()) {
      if (visitors.length >= allowed) {
        await sleep(10);
        continue;
      }
      const random = seeded(seed * 100_003 + visitors.length + 1);
      visitors.push(
        new Visitor({
          url,
          shop: visitors.length % shops,
          random,
          patienceMs,
          onAcknowledged: (sent) => onAcknowledged?.(sent),
        }),
      );
      active++;
      await visitors.at(-1).finish();
      active--;
    }
  });

  /** For what only a visitor can bring about: lets in one more whenever there is none. False if they ran out. */
  async function until(holds) {
    for (; !holds(); await sleep(5)) {
      if (isOver() || (active === 0 && !hasMore())) return false;
      if (active === 0 && visitors.length >= allowed) allowed++;
    }
    return true;
  }

  return {
    hasMore,
    letIn: (count) => void (allowed += count),
    until,
    allHaveBegun: () => until(() => visitors.length >= allowed || !hasMore()),
    /** Waits until this many answers have been both sent and acknowledged from now on. */
    answers(count) {
      const since = now();
      onAcknowledged = ({ sentAt }) => sentAt > since && count--;
      return until(() => count <= 0);
    },
    /** A failover can undo a dialogue whose visitor has left, so each comes back once the faults are over. */
    async finish() {
      allowed = dialogues;
      await firstVisits;
      const returning = [...visitors];
      await sideBySide(async () => {
        while (returning.length > 0) await returning.pop().finish();
      });
      return visitors;
    },
    stop: () => void (stopped = true),
  };
}
