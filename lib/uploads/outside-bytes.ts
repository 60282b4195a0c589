import type { Runtime } from '../runtime.js';
import { insist, type RecordsChange, type Store } from '../store.js';
import { randomToken } from '../tokens.js';
import type { Parcel } from './parcel-keys.js';

// A blob store cannot say how much it holds, so the store keeps count. There are several totals, so that nodes seldom
// want the same one.
const space = 'uploads';
const totals = Array.from({ length: 16 }, (_, index) => `total:${index}`);

export async function outsideBytes(store: Store): Promise<number> {
  const records = await store.readRecords(space, totals);
  return records.reduce((sum, record) => sum + Number(record?.value ?? 0), 0);
}

/** Puts a parcel into the count or takes it out. A record of its own says which it is, so doing so twice is harmless. */
export async function setCounted({ store, onFull }: Runtime, { key, holder, size }: Parcel, isCounted: boolean) {
  const totalName = totals[holder.charCodeAt(0) % totals.length]!;
  const commit = (change: RecordsChange) => store.commitRecords(space, change);
  for (;;) {
    const [total, mark] = await store.readRecords(space, [totalName, key]);
    if ((mark !== undefined) === isCounted) return;
    const bytes = Number(total?.value ?? 0) + (isCounted ? size : -size);
    const change = {
      expected: new Map([
        [totalName, total?.revision],
        [key, mark?.revision],
      ]),
      revision: randomToken(9),
      writes: new Map([
        [totalName, bytes > 0 ? Buffer.from(String(bytes)) : null],
        [key, isCounted ? Buffer.alloc(0) : null],
      ]),
    };
    if (await (isCounted ? commit(change) : insist(commit, change, onFull))) return;
  }
}
