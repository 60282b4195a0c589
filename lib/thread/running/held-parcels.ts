import { StoreException } from '../../exceptions.js';
import type { Runtime } from '../../runtime.js';
import { StoreFull } from '../../store.js';
import { contentOf, type Content } from '../../uploads/content.js';
import { discardParcels, parcelContent } from '../../uploads/parcels.js';
import type { Shipment } from '../../uploads/shipment.js';
import type { Head } from '../state/head.js';
import { readHead } from './read-head.js';

export function parcelsOf(head: Head | undefined): string[] {
  return Object.values(head?.parcels ?? {});
}

/** An upload is a blob of its thread, or else the head names its parcel. */
export async function readUpload(runtime: Runtime, key: string, name: string): Promise<Content | undefined> {
  const bytes = await runtime.store.readBlob(key, name);
  if (bytes) return contentOf(bytes);
  const parcel = (await readHead(runtime.store, key))?.head.parcels?.[name];
  return parcel === undefined ? undefined : parcelContent(runtime, parcel);
}

/** Call it once `after` is stored. */
export function discardDropped(runtime: Runtime, before: Head, after: Head): Promise<void> {
  const kept = new Set(parcelsOf(after));
  return discardParcels(
    runtime,
    parcelsOf(before).filter((key) => !kept.has(key)),
  );
}

/** Stores new parcels, and then makes the commit by which the thread at `key` holds them. If either fails, they go. */
export async function deliver(runtime: Runtime, key: string, shipments: Shipment[], commit: () => Promise<void>) {
  const keys = shipments.map((shipment) => shipment.key);
  const stop = () => shipments.forEach((shipment) => shipment.stop());
  try {
    for (const shipment of shipments) await shipment.send();
    await Promise.all(shipments.map((shipment) => shipment.confirm()));
  } catch (error) {
    stop();
    await discardParcels(runtime, keys, true);
    throw error;
  }
  try {
    await commit().finally(stop);
  } catch (error) {
    // A commit that got no answer may yet be applied, so its parcels are left to the sweeper.
    if (error instanceof StoreException && !(error instanceof StoreFull)) throw error;
    // One that was sent again may be called refused although it was applied.
    const held = parcelsOf((await readHead(runtime.store, key))?.head);
    await discardParcels(
      runtime,
      keys.filter((each) => !held.includes(each)),
    );
    throw error;
  }
}
