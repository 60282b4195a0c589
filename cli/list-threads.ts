import { readHead } from '../lib/thread/running/read-head.js';
import { EXIT } from './failure.js';
import { findService } from './find-service.js';
import { oneOf, type Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { count, print, safeJson, warn, withoutIds, write } from './output.js';
import { STATUSES, statusOf, summaryOf, visitThreads, type Unreadable } from './stored-threads.js';

type Row = ReturnType<typeof summaryOf> | Unreadable;

export function listThreads(flags: Flags): Promise<number> {
  const status = oneOf('status', flags.status, STATUSES);
  return withInstallation(flags, async (installation) => {
    const { store } = installation.runtime;
    const service = flags.service && (await findService(installation, flags.service));
    const batches = visitThreads(store, async (key) => {
      const head = (await readHead(store, key))?.head;
      const isWanted = head && (!service || head.service === service) && (!status || statusOf(head) === status);
      return isWanted ? summaryOf(key, head) : undefined;
    });

    let listed = 0;
    let unreadable = 0;
    for await (const rows of batches) {
      if (rows.length === 0) continue;
      if (flags.json) await write(`${listed === 0 ? '[' : ','}\n${rows.map(jsonOf).join(',\n')}`);
      else await print([...(listed === 0 ? [HEADING] : []), ...rows.map(lineOf)]);
      listed += rows.length;
      unreadable += rows.filter((row) => 'problem' in row).length;
    }
    if (flags.json) await write(listed === 0 ? '[]\n' : '\n]\n');
    else if (listed === 0) await print('No threads.');
    if (unreadable > 0) warn(`${count(unreadable, 'thread')} could not be read.`);
    return unreadable > 0 ? EXIT.findings : EXIT.ok;
  });
}

// The widths are fixed, because rows are printed before the rest are read.
const WIDTHS = [22, 10, 20, 24];
const columns = (...cells: string[]) => cells.map((cell, index) => cell.padEnd(WIDTHS[index] ?? 0)).join('  ');
const HEADING = columns('KEY', 'STATUS', 'SINCE', 'THREAD', 'AT');

function lineOf(row: Row): string {
  if ('problem' in row) return columns(row.key, 'unreadable', row.problem);
  const { key, status, since, service, thread, operation = '' } = row;
  return withoutIds(columns(key, status, `${since.slice(0, 19)}Z`, `${service}.${thread}`, operation)).trimEnd();
}

function jsonOf(row: Row): string {
  return withoutIds(safeJson(JSON.stringify('problem' in row ? { ...row, status: 'unreadable' } : row)));
}
