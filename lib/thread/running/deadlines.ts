import { LimitException } from '../../exceptions.js';
import { Log } from '../../log.js';
import { storeTime, type Runtime } from '../../runtime.js';
import { delayOf } from '../../timing.js';
import type { Execution } from '../replay/execution.js';
import type { Head } from '../state/head.js';
import type { Lease } from './lease.js';
import { Displaced, type ThreadWriter } from './writer.js';

/** This node could not renew its lease in time, so another may have the thread by now. */
export class Lapsed extends Displaced {}

/** One of the thread's own timeouts. A wrong one must not strand the thread, so the application's stands in. */
export function secondsOf(
  { session, type }: Execution,
  name: 'showTimeout' | 'replyTimeout' | 'terminatedTimeout',
): number {
  const { runtime, log } = type.service;
  const seconds = session?.[name] ?? runtime[name];
  if (Number.isFinite(seconds) && seconds >= 0) return seconds;
  log.write(Log.ERR, `${name} of ${type.name} must be a finite number of seconds, 0 or more.`);
  return runtime[name];
}

export function refreshSecondsOf(execution: Execution): number {
  return Math.max(1, Math.ceil(secondsOf(execution, 'replyTimeout')));
}

export function isOverdue(runtime: Runtime, { state }: Head): boolean {
  return 'deadline' in state && state.deadline <= storeTime(runtime);
}

/**
 * Waits for the author's asynchronous code, but not past `limits.stepSeconds` or the loss of the thread. When the lease
 * runs out, code that has taken the signal is aborted. Other code cannot be stopped, so its outcome is still wanted.
 */
export async function bounded<T>(
  { writer, lease, runtime }: { writer: ThreadWriter; lease: Lease; runtime: Runtime },
  what: string,
  work: (signal: () => AbortSignal) => T | Promise<T>,
): Promise<T> {
  if (writer.lost) throw writer.lost;
  const seconds = runtime.limits.stepSeconds;
  let controller: AbortController | undefined;
  let reason: Error | undefined;
  let isOver = false;
  let limitTimer, leaseTimer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      const abort = (error: Error) => {
        reject((reason ??= error));
        controller?.abort(reason);
      };
      const watchLease = () => {
        if (lease.remainingMs <= 0) abort(new Lapsed());
        else leaseTimer = setTimeout(watchLease, delayOf(lease.remainingMs / 1000)).unref();
      };
      const signal = () => {
        if (controller) return controller.signal;
        controller = new AbortController();
        if (reason) controller.abort(reason);
        else if (lease.isHeld && !isOver) watchLease();
        return controller.signal;
      };
      const giveUp = () =>
        abort(new LimitException(`${what} took over ${seconds} s (limits.stepSeconds).`, { limit: 'stepSeconds' }));
      limitTimer = setTimeout(giveUp, delayOf(seconds)).unref();
      writer.onLost = () => abort(new Displaced());
      Promise.resolve(work(signal)).then(resolve, reject);
    });
  } finally {
    isOver = true;
    clearTimeout(limitTimer);
    clearTimeout(leaseTimer);
    writer.onLost = undefined;
  }
}
