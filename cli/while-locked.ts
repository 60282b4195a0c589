import { constants } from 'node:os';
import type { BoundService } from '../lib/service/bound.js';
import { EXIT, Failure, messageOf } from './failure.js';
import { checkSecrets } from './find-service.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Locks the services for the time of `work`, however that ends. A lock that was there before stays. */
export async function whileLocked<T>(services: BoundService[], work: (stop: AbortSignal) => Promise<T>): Promise<T> {
  for (const { runtime, name } of services) await checkSecrets(runtime.store, name);
  const stop = stopOnSignalOrCrash();
  const ours = new Set<BoundService>();

  async function lock(service: BoundService): Promise<void> {
    if ((await service.settings.current()).locked) return;
    // Noted first, because a commit that fails may still have been applied.
    ours.add(service);
    if (!(await service.settings.setLock())) ours.delete(service);
  }

  try {
    const failed = (await Promise.allSettled(services.map(lock))).find((result) => result.status === 'rejected');
    if (failed) throw failed.reason;
    stop.throwIfAborted();
    return await work(stop);
  } finally {
    await unlock([...ours]);
  }
}

async function unlock(services: BoundService[]): Promise<void> {
  const results = await Promise.allSettled(services.map((service) => service.settings.releaseLock()));
  const failed = results.find((result) => result.status === 'rejected');
  if (!failed) return;
  const mends = services.filter((_, index) => results[index]!.status === 'rejected').map(({ name }) => name);
  const mend = mends.map((name) => `"jwig unlock ${name}"`).join(' and ');
  throw new Failure(EXIT.failed, `${messageOf(failed.reason)} The lock may still be on: run ${mend}.`);
}

function stopOnSignalOrCrash(): AbortSignal {
  const controller = new AbortController();
  const advice = 'Some threads may have been ended. Run it again to finish.';
  for (const signal of SIGNALS) {
    const exitCode = 128 + constants.signals[signal];
    process.on(signal, () => controller.abort(new Failure(exitCode, `Stopped by ${signal}. ${advice}`)));
  }
  process.on('uncaughtException', (error: unknown) => {
    const what = error instanceof Error ? error.name : 'a value';
    controller.abort(new Failure(EXIT.failed, `The module threw ${what} outside any thread. ${advice}`));
  });
  return controller.signal;
}
