import { now, type Runtime } from '../lib/runtime.js';
import type { Head } from '../lib/thread/state/head.js';
import { draftsBlob } from '../lib/thread/running/perform/history.js';
import { randomToken } from '../lib/tokens.js';
import { EXIT } from './failure.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { report } from './output.js';
import { findThread, noSuchThread, readHead } from './stored-threads.js';

export function endThread(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async ({ runtime }) => {
    const key = await findThread(runtime.store, name);
    for (;;) {
      const found = await readHead(runtime.store, key);
      if (!found) throw noSuchThread();
      const { head, revision } = found;
      const ended = head.status !== 'terminated';
      if (ended && !(await commitEnding(runtime, key, revision, head))) continue;
      const thread = `${head.service}.${head.thread} thread ${key}`;
      const line = ended ? `Ended ${thread}. Its finally blocks did not run.` : `${thread} had ended already.`;
      await report(flags.json, { key, ended }, line);
      return EXIT.ok;
    }
  });
}

/** Leaves the thread as one that exits with no page does. False if it is no longer at `revision`. */
export function commitEnding(runtime: Runtime, key: string, revision: string, head: Head): Promise<boolean> {
  const { format, service, thread, version, owner, access, origin, receipts, wroteShared } = head;
  const kept = { format, service, thread, version, owner, access, origin, receipts, wroteShared };
  const blobs = [...Object.keys(head.uploads ?? {}), ...(head.drafts ? [draftsBlob] : [])];
  return runtime.store.commitThread(key, {
    expected: revision,
    revision: randomToken(9),
    dueInMs: Math.ceil(runtime.terminatedTimeout * 1000),
    head: JSON.stringify({ ...kept, status: 'terminated', ending: 'terminated', since: now(runtime) } satisfies Head),
    page: '',
    truncate: 0,
    blobs: new Map(blobs.map((blob) => [blob, null])),
  });
}
