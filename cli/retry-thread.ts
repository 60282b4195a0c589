import { retryParked } from '../lib/thread/running/operator.js';
import { EXIT, Failure } from './failure.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { report } from './output.js';
import { findThread, noSuchThread, statusOf } from './stored-threads.js';

export function retryThread(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async ({ runtime }) => {
    const key = await findThread(runtime.store, name);
    const head = await retryParked(runtime, key);
    if (!head) throw noSuchThread();
    const thread = `${head.service}.${head.thread} thread ${key}`;
    if (head.state.status !== 'parked') throw new Failure(EXIT.findings, `${thread} is ${statusOf(head)}, not parked.`);
    await report(flags.json, { key, retried: true }, `The next node that looks will try ${thread} again.`);
    return EXIT.ok;
  });
}
