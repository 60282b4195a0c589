import { parseEntry, type Entry } from '../lib/thread/replay/journal.js';
import { parseHead } from '../lib/thread/state/stored-head.js';
import { EXIT, Failure } from './failure.js';
import type { Flags } from './flags.js';
import { withInstallation } from './installation.js';
import { report, withoutIds } from './output.js';
import { findThread, noSuchThread, problemOf, summaryOf } from './stored-threads.js';

export function showThread(name: string, flags: Flags): Promise<number> {
  return withInstallation(flags, async ({ runtime: { store } }) => {
    const key = await findThread(store, name);
    const stored = await store.readThread(key);
    if (!stored) throw noSuchThread();
    const summary = summaryOf(key, parseHead(stored.head));
    summary.operation &&= withoutIds(summary.operation);
    summary.reason &&= withoutIds(summary.reason);
    const journal = stored.entries.map((text) => describe(readEntry(text), flags.values));

    await report(flags.json, { ...summary, journal }, [
      `${summary.service}.${summary.thread} thread ${key}`,
      `${summary.status} since ${summary.since}${summary.operation ? `, at "${summary.operation}"` : ''}`,
      ...(summary.until ? [`until ${summary.until} at the latest`] : []),
      ...(summary.reason ? [`because ${summary.reason}`] : []),
      ...journal.flatMap(linesOf),
      ...(flags.values || journal.length === 0 ? [] : ['Values are hidden. Add --values to see them.']),
    ]);
    return EXIT.ok;
  });
}

function readEntry(text: string): Entry {
  try {
    return parseEntry(text);
  } catch (error) {
    throw new Failure(EXIT.failed, problemOf(error));
  }
}

/** Members are picked by name, so that one added to the journal later is hidden until it is known to be harmless. */
function describe(entry: Entry, withValues: boolean | undefined) {
  const {
    kind,
    time,
    op,
    effect,
    once,
    page,
    section = page?.section,
    answer,
    id,
    value,
    read,
    context,
    cookies,
  } = entry;
  const values = { sessionId: id, fields: answer?.values, button: answer?.submit, value, read, context, cookies };
  return {
    kind,
    time: new Date(time).toISOString(),
    operation: op && withoutIds(op.replace(/^list .*\n/s, 'list ')),
    effect,
    once,
    unseen: page?.unseen,
    sections: section
      ?.trimEnd()
      .split('\n')
      .map((name) => withoutIds(JSON.parse(name) as string)),
    // Those of a start are left out: no form declared them, so they are whatever the URL held.
    fieldNames: kind === 'answer' ? [...new Set(answer?.values.map(([field]) => withoutIds(field)))] : undefined,
    values: withValues ? values : undefined,
  };
}

function linesOf(entry: ReturnType<typeof describe>, position: number) {
  const { kind, time, operation, once, unseen, sections, fieldNames, values } = entry;
  const notes = [
    sections && `in ${sections.join(' > ')}`,
    kind === 'open' && 'not answered yet',
    unseen && 'applied again',
    once && operation?.startsWith('step ') && 'runs once',
  ].filter(Boolean);
  const remarks = notes.length > 0 ? `  [${notes.join(', ')}]` : '';
  const names = fieldNames?.length ? `  (${fieldNames.join(', ')})` : '';
  const given = Object.entries(values ?? {}).filter(([, value]) => value !== undefined);
  return [
    `${String(position).padStart(3)}  ${time}  ${kind.padEnd(7)}  ${operation ?? ''}${names}${remarks}`.trimEnd(),
    ...given.map(([name, value]) => `       ${name}: ${typeof value === 'string' ? value : JSON.stringify(value)}`),
  ];
}
