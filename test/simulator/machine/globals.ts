import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { randomToken } from '../../../lib/tokens.js';
import type { Random } from './random.js';
import type { Event, Scheduler } from './scheduler.js';

/** The date at which every world begins. */
export const epochMs = Date.UTC(2030, 0, 1);

let scheduler: Scheduler;
let entropy: Random;
let poolWasFilled = false;

/** Gives this process's clocks, timers and randomness to a world. There is no way back, so only workers call it. */
export function takeOverGlobals(worldScheduler: Scheduler, worldEntropy: Random): void {
  if (!scheduler) replaceGlobals();
  scheduler = worldScheduler;
  entropy = worldEntropy;
  // What is left in the pool of tokens came from the world before.
  for (poolWasFilled = false; !poolWasFilled;) randomToken(1);
}

class Timer {
  #event: Event;

  constructor(action: () => void, ms: number, repeats: boolean) {
    const fire = () => {
      if (repeats) arm();
      action();
    };
    const arm = () => {
      this.#event = scheduler.after(ms, scheduler.current, fire);
      this.#event.isTimer = true;
    };
    arm();
  }

  clear(): void {
    scheduler.cancel(this.#event);
  }

  unref(): this {
    return this;
  }
}

/** As Node reads a delay. */
function delayOf(ms: number): number {
  return ms >= 1 && ms < 2 ** 31 ? Math.trunc(ms) : 1;
}

function sleep(ms: number, value: unknown, signal?: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const timer = new Timer(() => resolve(value), ms, false);
    signal?.addEventListener('abort', () => {
      timer.clear();
      reject(new DOMException('The operation was aborted', 'AbortError'));
    });
  });
}

function replaceGlobals(): void {
  const clear = (timer: Timer | undefined) => timer?.clear();
  Object.assign(globalThis, {
    setTimeout: (action, ms, ...args) => new Timer(() => action(...args), delayOf(ms), false),
    setInterval: (action, ms, ...args) => new Timer(() => action(...args), delayOf(ms), true),
    setImmediate: (action, ...args) => new Timer(() => action(...args), 0, false),
    clearTimeout: clear,
    clearInterval: clear,
    clearImmediate: clear,
  });
  Object.assign(timers, {
    setTimeout: (ms, value, options) => sleep(delayOf(ms), value, options?.signal),
    setImmediate: (value) => sleep(0, value),
  });
  performance.now = () => scheduler.now - (scheduler.current?.startedAt ?? 0);
  Date.now = () => Math.floor(epochMs + scheduler.now + (scheduler.current?.skewMs ?? 0));
  Math.random = () => entropy.next();
  crypto.randomFillSync = (buffer: Buffer) => {
    for (let at = 0; at < buffer.length; at++) buffer[at] = entropy.next() * 256;
    poolWasFilled = true;
    return buffer;
  };
  // Journals hold stacks, and a stack names the bundle's folder, which is another in each run.
  Error.prepareStackTrace = (error, frames) =>
    [error, ...frames.map((frame) => frame.getFunctionName() ?? '<anonymous>')].join('\n    at ');
  syncBuiltinESMExports();
}
