import { randomToken } from '../../lib/tokens.js';
import type { BlobRef, Medium } from '../local/medium.js';
import { BLOB_PIECE_BYTES, checkFormat, FORMAT, lost, piecesOf, readLog, readPieces, segmentName } from './log.js';
import type { Root, Segment } from './log.js';
import { Shelf, type ExpressSessionStore } from './shelf.js';
import { inUse, Tenancy } from './tenancy.js';

const LEFT_TO_PREDECESSOR = 32;

const taken = new WeakSet<ExpressSessionStore>();

/** A log and its blobs as entries of a session store. */
export class SessionMedium implements Medium {
  readonly name = 'The session store';
  onWiped: (() => void) | undefined;
  readonly #store: ExpressSessionStore;
  readonly #shelf: Shelf;
  readonly #tenancy: Tenancy;
  #root: Root = { format: FORMAT, log: randomToken(6, 'hex'), oldest: 0, snapshotStart: 0, snapshotEnd: 0 };
  #next = 0;

  constructor(store: ExpressSessionStore) {
    if (taken.has(store)) throw inUse();
    taken.add(store);
    this.#store = store;
    this.#shelf = new Shelf(store);
    this.#tenancy = new Tenancy(this.#shelf, (claimWasGone) => {
      if (claimWasGone) this.onWiped?.();
      else this.#checkRoot().catch(() => {});
    });
  }

  async load(replay: (batch: string) => void): Promise<void> {
    await this.#tenancy.begin();
    const root = await this.#shelf.get<Root>('root');
    if (!root) return;
    checkFormat(root);
    this.#root = root;
    const end = await readLog(this.#shelf, root, replay);
    // A predecessor's last writes may yet land, if it was frozen or gave them up, and must not replace ours.
    this.#next = Math.max(this.#next, end + LEFT_TO_PREDECESSOR);
  }

  append(batch: string): Promise<void> {
    return this.#addSegment({ batch, ofSnapshot: false });
  }

  async rewrite(batches: Iterable<string>): Promise<void> {
    const snapshotStart = this.#next;
    for (const batch of batches) await this.#addSegment({ batch, ofSnapshot: true });
    // With this one, even an empty snapshot moves the root on, and is missed if it is lost.
    await this.#addSegment({ batch: '[]', ofSnapshot: true });
    await this.#setRoot({ snapshotStart, snapshotEnd: this.#next });
    const names = [];
    for (let number = this.#root.oldest; number < snapshotStart; number++) names.push(segmentName(this.#root, number));
    while (names.length > 0) await Promise.all(names.splice(-32).map((name) => this.#shelf.delete(name)));
    await this.#setRoot({ oldest: snapshotStart });
  }

  async putBlob(ref: BlobRef, bytes: Buffer): Promise<void> {
    for (const { name, start } of piecesOf(ref)) {
      await this.#shelf.set(name, bytes.toString('base64', start, start + BLOB_PIECE_BYTES));
    }
  }

  async getBlob(ref: BlobRef): Promise<Buffer> {
    const bytes = await readPieces(this.#shelf, ref);
    if (!bytes) throw lost();
    return bytes;
  }

  async dropBlob(ref: BlobRef): Promise<void> {
    await this.#tenancy.confirm();
    for (const { name } of piecesOf(ref)) await this.#shelf.delete(name);
  }

  confirmOwnership(): Promise<void> {
    return this.#tenancy.confirm();
  }

  close(): Promise<void> {
    return this.#tenancy.end().finally(() => taken.delete(this.#store));
  }

  async #addSegment(segment: Segment): Promise<void> {
    await this.#tenancy.confirm();
    // A write that failed may yet land, so its number is not used again.
    await this.#shelf.set(segmentName(this.#root, this.#next++), segment);
    // A successor that loaded the log during a stall here has not seen this segment.
    await this.#tenancy.confirm();
  }

  /** The claim alone misses a `clear()` that falls within its renewal, and an old root that lands after a newer one. */
  async #checkRoot(): Promise<void> {
    const { snapshotStart } = this.#root;
    const stored = await this.#shelf.get<Root>('root');
    if (!stored || stored.snapshotStart < snapshotStart) this.onWiped?.();
  }

  async #setRoot(change: Partial<Root>): Promise<void> {
    await this.#tenancy.confirm();
    await this.#shelf.set('root', { ...this.#root, ...change });
    Object.assign(this.#root, change);
  }
}
