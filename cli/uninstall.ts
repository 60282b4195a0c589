import { createInterface } from 'node:readline';
import type { Runtime } from '../lib/runtime.js';
import { ServiceSettings, serviceSpaces } from '../lib/service/settings.js';
import { overwriteRecords, type Store } from '../lib/store.js';
import { forgetBelongings } from '../lib/thread/running/belongings.js';
import { readHead } from '../lib/thread/running/read-head.js';
import { EXIT, Failure } from './failure.js';
import { checkSecrets, findService, recordCounts } from './find-service.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { count, report, warn } from './output.js';
import { allHeads, visitThreads } from './stored-threads.js';

const RECORDS_PER_COMMIT = 500;

export function uninstall(name: string, flags: Flags): Promise<number> {
  if (!flags.yes && !process.stdin.isTTY) {
    throw new Failure(EXIT.usage, 'uninstall asks before it deletes, and there is no terminal. Add --yes to go ahead.');
  }
  return withInstallation(flags, async (installation) => {
    const { store } = installation.runtime;
    const service = await findService(installation, name);
    await checkSecrets(store, service);
    if (!flags.yes) await confirm(store, service);

    const records = (await recordCounts(store, service)).reduce((sum, each) => sum + each);
    // The lock keeps new threads away meanwhile. It is among the settings, which go last.
    await new ServiceSettings(store, service).setLock();
    const { threads, unreadable } = await removeThreads(installation.runtime, service);
    for (const space of serviceSpaces(service)) await removeRecords(store, space);

    const line = `Uninstalled ${service}: deleted ${count(threads, 'thread')} and ${count(records, 'record')}.`;
    await report(flags.json, { service, threads, records, unreadable }, line);
    if (unreadable === 0) return EXIT.ok;
    warn(`Left ${count(unreadable, 'thread')} that could not be read, and may be of ${service}. See jwig threads.`);
    return EXIT.findings;
  });
}

async function confirm(store: Store, service: string): Promise<void> {
  let threads = 0;
  for await (const batch of allHeads(store)) {
    threads += batch.filter((thread) => 'head' in thread && thread.head.service === service).length;
  }
  warn(`This deletes ${count(threads, 'thread')} of ${service}, and its shared data, files and settings, for good.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.once('close', () => resolve('')).question("Type the service's name to go ahead: ", resolve);
  });
  terminal.close();
  if (answer.trim() !== service) throw new Failure(EXIT.findings, 'Nothing was deleted.');
}

async function removeThreads(runtime: Runtime, service: string): Promise<{ threads: number; unreadable: number }> {
  const { store } = runtime;
  async function remove(key: string): Promise<'removed' | undefined> {
    for (;;) {
      const found = await readHead(store, key);
      if (found?.head.service !== service) return undefined;
      await forgetBelongings(runtime, key, found.head);
      if (await store.removeThread(key, found.revision)) return 'removed';
    }
  }

  const totals = { threads: 0, unreadable: 0 };
  for await (const batch of visitThreads(store, remove)) {
    for (const result of batch) totals[result === 'removed' ? 'threads' : 'unreadable']++;
  }
  return totals;
}

async function removeRecords(store: Store, space: string): Promise<void> {
  const names = await store.recordNames(space);
  while (names.length > 0) {
    const writes = new Map(names.splice(-RECORDS_PER_COMMIT).map((name) => [name, null]));
    await overwriteRecords(store, space, writes);
  }
}
