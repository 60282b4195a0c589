import { isButton } from '../../page/controls.js';
import { fieldNamesOf } from '../../page/signature.js';
import { View } from '../../page/view.js';
import type { Runtime } from '../../runtime.js';
import type { ThreadType } from '../../service/bound.js';
import type { StoredThread } from '../../store.js';
import { digest } from '../../tokens.js';
import { isUnnamedShow } from '../authoring/operation.js';
import { Execution, Mismatch, type Pending } from '../replay/execution.js';
import { parseEntry } from '../replay/journal.js';
import { ThreadUploads } from '../replay/uploads.js';
import type { Head } from '../state/head.js';
import { readUpload } from './held-parcels.js';

/** A thread as this node last saw it in the store. Whoever holds one has it alone. */
export interface LiveThread {
  readonly key: string;
  readonly execution: Execution;
  head: Head;
  /** Absent until its first commit. */
  revision: string | undefined;
  epoch: number;
  journalBytes: number;
}

export function storedUploads(runtime: Runtime, key: string): ThreadUploads {
  return new ThreadUploads(key, (name) => readUpload(runtime, key, name));
}

export function newLiveThread(type: ThreadType, key: string, head: Head): LiveThread {
  const execution = new Execution(type, storedUploads(type.service.runtime, key), []);
  return { key, execution, head, revision: undefined, epoch: 0, journalBytes: 0 };
}

/** The head's `history` once these entries have been appended. */
export function historyAfter(history: string, entries: readonly string[]): string {
  return entries.reduce((before, entry) => digest(before + entry, 11), history);
}

/** Whether what the store left out is what this node has. After a failover, the same epoch and length do not say so. */
export function continues({ head: { history } }: LiveThread, stored: StoredThread, head: Head): boolean {
  return history !== undefined && historyAfter(history, stored.entries) === head.history;
}

/** Joins what the store gave to the copy that it continues, if it left entries out. Nothing is replayed yet. */
export function liveThreadFrom(
  type: ThreadType,
  key: string,
  stored: StoredThread,
  head: Head,
  cached?: LiveThread,
): LiveThread {
  const known = stored.offset > 0 ? cached! : newLiveThread(type, key, head);
  const { execution } = known;
  let { journalBytes } = known;
  for (const text of stored.entries) {
    execution.entries.push(parseEntry(text));
    journalBytes += Buffer.byteLength(text);
  }
  return { key, execution, head, revision: stored.revision, epoch: stored.epoch, journalBytes };
}

/** Brings the generator up to date, running no effect. Throws a `Mismatch` if this code is not the thread's. */
export async function replay({ execution, head }: LiveThread): Promise<void> {
  const { type } = execution;
  if (head.version !== type.version) {
    throw new Mismatch(
      `${type.service.name}.${type.name} has static version ${type.version ?? '0.0'} (service.thread), ` +
        `but this thread was started under ${head.version ?? '0.0'}.`,
    );
  }
  const fetching = execution.catchUp();
  if (fetching) await fetching;
  if (!isSamePage(head, execution.pending)) execution.expect(head.op);
}

/** An unnamed page is known by its fields. One that a deploy has given more of them is still the page that was shown. */
function isSamePage({ state, op, shown }: Head, pending: Pending): boolean {
  if (pending.op === op) return true;
  if (state.status !== 'showing' || pending.kind !== 'show' || pending.document instanceof View) return false;
  if (![op, pending.op].every(isUnnamedShow)) return false;
  const names = new Set(fieldNamesOf(pending.document));
  return (
    shown?.forms?.some(({ controls }) => controls.some(({ type, name }) => !isButton(type) && names.has(name))) ?? false
  );
}
