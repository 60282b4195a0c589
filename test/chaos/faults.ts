import { setTimeout as sleep } from 'node:timers/promises';

/** More than a lease, a sweep and a step together, so that another node has taken over by then. */
const absenceMs = 3500;

/** Each fault takes the index of a node, and gives false if it found nothing to strike. A failover adds to `losses`. */
export function createFaults({ nodes, startNodeAt, relays, servers, traffic, random, losses }) {
  async function kill(index) {
    await nodes[index].stop('SIGKILL');
    nodes[index] = await startNodeAt(index);
    return true;
  }

  async function cutOff(index, word, what) {
    relays[index].loseFrom(word, what);
    const wasCut = await traffic.until(relays[index].isCut);
    if (wasCut) await sleep(absenceMs);
    relays[index].heal();
    return wasCut;
  }

  return {
    async crashAfterSharedWrite(index) {
      let crashed = false;
      void nodes[index].exited.then(([, signal]) => (crashed = signal === 'SIGKILL'));
      await fetch(`${nodes[index].url}/crash-after-shared-write`, { method: 'POST' }).catch(() => {});
      const struck = await traffic.until(() => crashed);
      await kill(index);
      return struck;
    },

    async freeze(index) {
      nodes[index].freeze();
      await sleep(absenceMs);
      nodes[index].thaw();
      return true;
    },

    /** From the commit of a charge's result on: the node holds an outcome that the store never hears of. */
    loseRequests: (index) => cutOff(index, 'run.', 'requests'),

    /** From the commit before a charge on: it is applied, and the node learns so when the thread is another's. */
    loseReplies: (index) => cutOff(index, 'reserved.', 'replies'),

    ...servers.faults({ relays, traffic, random, losses }),

    kill,
  };
}
