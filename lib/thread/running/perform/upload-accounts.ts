import * as transitions from '../../state/transitions.js';
import { LimitException } from '../../../exceptions.js';
import { uploadsOf } from '../../../forms/answer.js';
import type { Answer, UploadRecord } from '../../../forms/submission.js';
import type { Runtime } from '../../../runtime.js';
import type { Run } from '../run.js';

/** Bytes that this node has let in and not yet committed, by store. */
const reserved = new WeakMap<object, number>();

/** Adds a submission's uploads to the thread, if they fit. Call what it gives back once the run has committed or failed. */
export async function admitUploads(run: Run, answer: Answer, blobs: ReadonlyMap<string, Buffer>): Promise<() => void> {
  const { runtime, head } = run;
  const held = { ...head.uploads };
  const before = total(held);
  for (const [name, bytes] of blobs) held[name] = bytes.length;
  const added = total(held) - before;
  if (before + added > runtime.limits.threadUploadBytes) {
    throw tooLarge(runtime, 'threadUploadBytes', 'The files sent in this dialogue');
  }

  const stored = await runtime.store.blobBytes();
  const reserve = (bytes: number) => void reserved.set(runtime.store, (reserved.get(runtime.store) ?? 0) + bytes);
  if (stored + (reserved.get(runtime.store) ?? 0) + added > runtime.limits.storeUploadBytes) {
    throw tooLarge(runtime, 'storeUploadBytes', 'The files that this site holds');
  }
  await run.execution.uploads.hold(answer, blobs);
  reserve(added);
  run.head = transitions.withHoldings(run.head, { uploads: held });
  for (const [name, bytes] of blobs) run.writer.setBlob(name, () => bytes);

  let released = false;
  const release = () => {
    if (!released) reserve(-added);
    released = true;
  };
  run.writer.afterCommit(release);
  return release;
}

/** Removes the uploads that are neither in the journal nor among `others`. */
export function dropUnusedUploads(run: Run, others: readonly UploadRecord[]): void {
  const { head, execution, runtime } = run;
  if (!head.uploads) return;
  // A handle in any later value came from one of these.
  const carried = execution.entries[0]?.value;
  const used = new Set([
    ...execution.entries.flatMap(({ answer }) => (answer ? uploadsOf(answer).map(([, { blob }]) => blob) : [])),
    ...[...(carried ? runtime.codec.uploadsIn(carried) : []), ...others].map(({ blob }) => blob),
  ]);
  const kept = Object.entries(head.uploads).filter(([name]) => used.has(name));
  for (const name of Object.keys(head.uploads)) if (!used.has(name)) run.writer.setBlob(name, () => null);
  run.head = transitions.withHoldings(head, { uploads: kept.length > 0 ? Object.fromEntries(kept) : undefined });
}

export function uploadBlobName(receipt: string, index: number): string {
  return `upload:${index}:${receipt}`;
}

function total(sizes: Record<string, number>): number {
  return Object.values(sizes).reduce((sum, size) => sum + size, 0);
}

function tooLarge(runtime: Runtime, limit: 'threadUploadBytes' | 'storeUploadBytes', what: string): LimitException {
  return new LimitException(`${what} would take more than ${runtime.limits[limit]} bytes (limits.${limit}).`, {
    limit,
  });
}
