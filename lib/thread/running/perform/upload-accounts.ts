import * as transitions from '../../state/transitions.js';
import { LimitException } from '../../../exceptions.js';
import { isUpload, uploadsOf } from '../../../forms/answer.js';
import type { Answer, FileLimit, UploadRecord } from '../../../forms/submission.js';
import { Log } from '../../../log.js';
import type { Runtime } from '../../../runtime.js';
import { pieceBytes, type LocalContent } from '../../../uploads/content.js';
import { outsideBytes } from '../../../uploads/outside-bytes.js';
import { Shipment } from '../../../uploads/shipment.js';
import type { Run } from '../run.js';

type Blobs = Map<string, LocalContent>;

/** Bytes that this node has let in and not yet stored, by store. */
const reserved = new WeakMap<object, number>();

/**
 * Adds a submission's uploads to the thread. One that does not fit is moved to the answer's `overLimit`, or is an error if
 * the answer has no form to show that in. Call what this gives back once the run is over.
 */
export async function admitUploads(run: Run, answer: Answer, blobs: Blobs, hasForm: boolean): Promise<() => void> {
  const { runtime } = run;
  await run.execution.uploads.hold(answer, blobs);
  const { store, blobStore } = runtime;
  const [inside, outside] = await Promise.all([store.blobBytes(), blobStore ? outsideBytes(store) : 0]);
  let unstored = takeWhatFits(run, answer, blobs, inside + outside + (reserved.get(store) ?? 0));
  if (answer.overLimit && !hasForm) throw overLimit(runtime, answer.overLimit[0]![1].limit);

  reserved.set(store, (reserved.get(store) ?? 0) + unstored);
  const noteStored = (bytes = unstored) => {
    const freed = Math.min(bytes, unstored);
    unstored -= freed;
    reserved.set(store, reserved.get(store)! - freed);
  };
  run.writer.afterCommit(noteStored);
  storeWithCommit(run, blobs, noteStored);
  const holds = [...blobs.values()].map((content) => content.hold());
  return () => {
    noteStored();
    for (const letGo of holds) letGo();
  };
}

/** Gives the number of bytes that the thread gains. */
function takeWhatFits(run: Run, answer: Answer, blobs: Blobs, storedBytes: number): number {
  const { limits, log } = run.runtime;
  const held = { ...run.head.uploads };
  const heldBytes = Object.values(held).reduce((sum, size) => sum + size, 0);
  let added = 0;
  for (const entry of answer.values) {
    const [name, upload] = entry;
    if (!isUpload(upload) || !blobs.has(upload.blob)) continue;
    // An answer that was refused may be sent again.
    const wanted = added + upload.size - (held[upload.blob] ?? 0);
    const limit =
      heldBytes + wanted > limits.threadUploadBytes
        ? 'threadUploadBytes'
        : storedBytes + wanted > limits.storeUploadBytes && 'storeUploadBytes';
    if (limit) {
      (answer.overLimit ??= []).push([name, { filename: upload.filename, limit }]);
      entry[1] = false;
      blobs.delete(upload.blob);
      if (limit === 'storeUploadBytes') log.write(Log.WARNING, overLimit(run.runtime, limit).message);
    } else {
      added = wanted;
      held[upload.blob] = upload.size;
    }
  }
  if (blobs.size > 0) run.head = transitions.withHoldings(run.head, { uploads: held });
  return added;
}

/** As much as makes one piece goes into the thread's own commit, and so costs no call of its own. */
function storeWithCommit(run: Run, blobs: Blobs, onStored: (bytes: number) => void): void {
  let room = run.runtime.blobStore ? 0 : pieceBytes;
  for (const [name, content] of blobs) {
    if (content.size <= room) {
      room -= content.size;
      run.head = transitions.withoutParcels(run.head, [name]);
      run.writer.setBlob(name, () => content.bytes());
    } else if (!run.head.parcels?.[name]) {
      const shipment = new Shipment(run.runtime, run.thread.key, content, onStored);
      run.head = transitions.withParcel(run.head, name, shipment.key);
      run.writer.ship(shipment);
    }
  }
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
  const unused = Object.keys(head.uploads).filter((name) => !used.has(name));
  for (const name of unused) run.writer.setBlob(name, () => null);
  const uploads = kept.length > 0 ? Object.fromEntries(kept) : undefined;
  run.head = transitions.withoutParcels(transitions.withHoldings(head, { uploads }), unused);
}

export function uploadBlobName(receipt: string, index: number): string {
  return `upload:${index}:${receipt}`;
}

const limited = {
  fileBytes: 'A file would take',
  files: 'The form has',
  threadUploadBytes: 'The files sent in this dialogue would take',
  storeUploadBytes: 'The files that this site holds would take',
};

function overLimit({ limits }: Runtime, limit: FileLimit): LimitException {
  const amount = `${limits[limit]} ${limit === 'files' ? 'files' : 'bytes'}`;
  return new LimitException(`${limited[limit]} more than ${amount} (limits.${limit}).`, { limit });
}
