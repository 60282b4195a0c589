import type { Fate, Interference } from '../cluster/link.js';
import type { World } from '../world.js';
import { aroundALease, strike } from './timing.js';

/** `aftermathMs` is how long a call that it touched may stay on its way. */
export async function interfere(world: World, ms: number, aftermathMs: number, interference: Interference) {
  world.disturb(ms + aftermathMs);
  world.linksTroubledUntil = Math.max(world.linksTroubledUntil, world.now + ms + aftermathMs);
  world.interferences.add(interference);
  await world.sleep(ms);
  world.interferences.delete(interference);
  await world.sleep(aftermathMs);
}

/** Cuts one node off from the store, in one direction or both, or holds its calls until the cut heals. */
export function partition(world: World) {
  return strike(world, 4, (victim) => {
    const ms = aroundALease(world);
    const healsAt = world.now + ms;
    const fateNow = world.random.pick<() => Fate>([
      () => ({ losesRequest: true }),
      () => ({ losesReply: true }),
      () => ({ requestDelayMs: healsAt - world.now }),
      () => ({ replyDelayMs: healsAt - world.now }),
    ]);
    world.announce('a node is cut off', victim, `for ${ms.toFixed()} ms: ${Object.keys(fateNow())}`);
    return interfere(world, ms, 2000, (node) => (node === victim ? fateNow() : undefined));
  });
}

export function outage(world: World) {
  return strike(world, 2, () => {
    const fate = world.random.pick([{ isRefused: true }, { losesRequest: true }]);
    const ms = aroundALease(world);
    world.announce('the store is down', undefined, `for ${ms.toFixed()} ms`);
    return interfere(world, ms, 2000, () => fate);
  });
}

/** A fault that befalls single calls for a while, and writes more often than reads. */
function befalling(situation: string, fate: (delayMs: number, world: World) => Fate) {
  return (world: World) =>
    strike(world, 2, () => {
      const { random, settings } = world;
      const rate = random.pick([0.03, 0.15]);
      return interfere(world, random.between(2000, 12_000), 2.5 * settings.leaseMs, (_, isWrite) => {
        if (!random.chance(isWrite ? rate : rate / 3)) return undefined;
        world.count(situation);
        return fate(random.chance(0.5) ? aroundALease(world) : random.between(5, 500), world);
      });
    });
}

export const lostRequests = befalling('a call to the store is lost', () => ({ losesRequest: true }));
export const lostReplies = befalling("the store's reply is lost", () => ({ losesReply: true }));
export const lateReplies = befalling("the store's reply is late", (ms) => ({ replyDelayMs: ms }));
export const lateRequests = befalling('a call arrives after its caller gave up', (ms) => ({
  requestDelayMs: Math.max(ms, 2000),
  losesReply: true,
}));
export const resends = befalling("the store's client resends a call", (ms, { settings }) => ({
  // A store cannot tell a new thread's first commit from that of one which has since timed out and gone.
  resendsAfterMs: Math.min(ms, 0.9 * settings.showMs),
}));
