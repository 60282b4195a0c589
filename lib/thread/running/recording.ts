import { LRUCache } from 'lru-cache';
import * as transitions from '../state/transitions.js';
import { StoreException } from '../../exceptions.js';
import { now, type Runtime } from '../../runtime.js';
import { secretOf } from '../references.js';
import { Audit } from '../replay/audit/audit.js';
import { isAction, type Entry, type EntryFields } from '../replay/journal.js';
import { nextSeed } from '../replay/seeds.js';
import type { Run } from './run.js';
import { trace } from './trace.js';

/**
 * What the clock said to entries that this node has committed, by their journal's epoch and their seed. If the store
 * loses such a commit and the answer comes here again, its steps get the same parameters with their keys. An answer that
 * comes again because it was cut from the journal is in a later epoch, and gets the present time.
 */
const committedTimes = new WeakMap<Runtime, LRUCache<string, number>>();
const timesRemembered = 10_000;

/** Adds an entry to the journal, and runs thread code up to its next operation. */
export async function feed(run: Run, fields: EntryFields, seed?: string): Promise<void> {
  const { execution, writer, runtime, head } = run;
  const op = fields.kind === 'start' ? undefined : execution.pending.op;
  seed ??= nextSeed(execution.entries, fields, op);
  const place = `${run.thread.epoch} ${seed}`;
  const time = head.keptTimes?.[seed] ?? committedTimes.get(runtime)?.get(place) ?? now(runtime);
  const entry: Entry = Object.assign(fields, { op, time, seed });
  if (entry.once) entry.section = execution.host.trail?.current.path || undefined;
  run.head = transitions.advance(head, (fields.effect === 'done' && !fields.once) || fields.kind === 'start');
  if (runtime.verifyReplay) Audit.of(execution).expectEntry();
  trace(run.thread, op === undefined ? 'starts' : `at "${op}": ${entry.kind}`);
  execution.append(entry);
  try {
    const fetching = catchUp(run);
    if (fetching) await fetching;
  } finally {
    // Only now does the entry hold all that the code read.
    writer.append(entry);
  }
  const { hasReferences, id } = execution.host;
  if (hasReferences && !run.head.secret) run.head = transitions.withHoldings(run.head, { secret: secretOf(id) });
  for (const action of execution.host.deferred.splice(0)) writer.afterCommit(action);
  if (execution.timed?.has(entry)) writer.afterCommit(() => rememberTime(run, place, entry));
}

/** What an operation that failed may have done. */
export type Bearing = Pick<Entry, 'effect' | 'once'>;

/** Throws `error` into the thread, as its stored copy. */
export function feedError(run: Run, error: unknown, bearing?: Bearing): Promise<void> {
  return feed(run, errorEntry(run, error, bearing));
}

export function errorEntry({ runtime, execution }: Run, error: unknown, bearing: Bearing | undefined): EntryFields {
  if (runtime.verifyReplay) Audit.of(execution).noteThrown(error);
  return { kind: 'error', value: runtime.codec.encodeThrown(error), ...bearing };
}

export function catchUp({ execution, writer }: Run): void | Promise<void> {
  return execution.catchUp()?.catch((error: unknown) => {
    if (!(error instanceof StoreException)) throw error;
    return writer.persist(async () => execution.catchUp());
  });
}

/** Cuts the journal short. The answers that go are remembered just enough to know them if they are sent again. */
export function cutJournal(run: Run, length: number): void {
  const receipts = run.execution.entries
    .slice(length)
    .map(({ receipt }) => receipt)
    .filter((receipt) => receipt !== undefined);
  run.head = transitions.withReceipts(run.head, receipts);
  takeBack(run, length);
}

/** Cuts the journal short, as if the rest had never been. The same answers will give the same entries again. */
export function takeBack(run: Run, length: number): void {
  const { entries, timed } = run.execution;
  const cut = entries.slice(length);
  if (run.head.keptTimes || cut.some((entry) => entry.kind === 'error' && isAction(entry))) {
    // A step that threw may have reached the other side, which will refuse its key with other parameters.
    const times = cut.filter((entry) => timed?.has(entry)).map(({ seed, time }) => [seed, time] as const);
    run.head = transitions.withKeptTimes(run.head, times);
  } else if (cut.some(isAction)) run.head = transitions.withCrossing(run.head);
  run.execution.rewind(length);
  run.writer.truncate(entries);
}

function rememberTime({ runtime, execution }: Run, place: string, entry: Entry): void {
  if (execution.entries.lastIndexOf(entry) < 0) return;
  if (!committedTimes.has(runtime))
    committedTimes.set(runtime, new LRUCache({ maxSize: timesRemembered, sizeCalculation: () => 1 }));
  committedTimes.get(runtime)!.set(place, entry.time);
}
