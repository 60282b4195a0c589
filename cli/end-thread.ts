import { endStored } from '../lib/thread/running/operator.js';
import { EXIT } from './failure.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { report } from './output.js';
import { findThread, noSuchThread } from './stored-threads.js';

export function endThread(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async ({ runtime }) => {
    const key = await findThread(runtime.store, name);
    const head = await endStored(runtime, key);
    if (!head) throw noSuchThread();
    const ended = head.state.status !== 'terminated';
    const thread = `${head.service}.${head.thread} thread ${key}`;
    const line = ended ? `Ended ${thread}. Its finally blocks did not run.` : `${thread} had ended already.`;
    await report(flags.json, { key, ended }, line);
    return EXIT.ok;
  });
}
