import { setTimeout as sleep } from 'node:timers/promises';
import { now } from './clock.js';
import { readThreads, threadsThatDiffer } from './stored.js';

/** More than a lease, a sweep and a step together, so that another node has taken over by then. */
const absenceMs = 3500;

/** Each fault takes the index of a node, and gives false if it found nothing to strike. A failover adds to `losses`. */
export function createFaults({ nodes, startNodeAt, relays, redis, traffic, random, losses }) {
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

    async failover() {
      await redis.holdBackReplica();
      // The threads of these visitors never reach the replica at all.
      traffic.letIn(3);
      const struck = await traffic.answers(8 + random() * 16);

      // To the nodes the master dies here. Neither server changes while the two are compared.
      for (const relay of relays) relay.lose('requests');
      await redis.dropClients();
      const oldMaster = await readThreads(redis.masterUrl());
      await redis.failover();
      const newMaster = await readThreads(redis.masterUrl());
      losses.push({ threads: threadsThatDiffer(oldMaster, newMaster), at: now() });
      for (const relay of relays) relay.heal();
      return struck;
    },

    /** From the commit of a charge's result on: the node holds an outcome that the store never hears of. */
    loseRequests: (index) => cutOff(index, 'run.', 'requests'),

    /** From the commit before a charge on: it is applied, and the node learns so when the thread is another's. */
    loseReplies: (index) => cutOff(index, 'reserved.', 'replies'),

    async restartRedis() {
      await redis.restartMaster();
      return true;
    },

    kill,
  };
}
