import type { ThreadRecord } from '../ledger/thread-record.js';
import type { World } from '../world.js';

export type Report = (thread: ThreadRecord | undefined, message: string) => void;

/** Listens to a world, and reports what breaks one promise. The world emits `end` when nothing is left to happen. */
export type Check = (world: World, report: Report) => void;

export const seconds = (ms: number) => `${(ms / 1000).toFixed(3)} s`;

/** How far two nodes may disagree on the store's time: by the round trips that asked for it, or by their own clocks. */
export function clockErrorMs({ settings, ledger, disturbedUntil }: World): number {
  if (!settings.storeTellsTime) return settings.latencyMs + 2 * settings.skewMs + 2;
  // A node trusts a reading that took up to half a second, and its first one however long that took.
  return 2 * settings.latencyMs + (disturbedUntil > 0 ? Math.max(500, ledger.slowestFirstReadingMs) : 2);
}
