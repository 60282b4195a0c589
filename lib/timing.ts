import { setTimeout as sleep } from 'node:timers/promises';

// A longer delay makes Node fire a timer at once.
const longestDelayMs = 2 ** 31 - 1;

export function delayOf(seconds: number): number {
  return Math.min(seconds * 1000, longestDelayMs);
}

/** Waits for `work`, but for `ms` at most. */
export async function within(ms: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work, sleep(ms, undefined, { signal: done.signal })]);
  done.abort();
}
