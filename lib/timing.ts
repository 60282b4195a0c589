// A longer delay makes Node fire a timer at once.
const longestDelayMs = 2 ** 31 - 1;

export function delayOf(seconds: number): number {
  return Math.min(seconds * 1000, longestDelayMs);
}

/** Waits for `work`, but for `ms` at most. */
export function within(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms);
    work.finally(() => clearTimeout(timer)).then(() => resolve(), reject);
  });
}

/** Passes on a call, and drops those that come within `ms` of it. */
export function atMostEvery<T>(ms: number, action: (value: T) => void): (value: T) => void {
  let last = -Infinity;
  return (value) => {
    if (performance.now() - last < ms) return;
    last = performance.now();
    action(value);
  };
}
