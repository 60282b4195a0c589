import * as transitions from '../state/transitions.js';
import { checkedRule } from '../../access/rule.js';
import { JwigException } from '../../exceptions.js';
import { Folder } from '../../files/folder.js';
import { REPLY_FILE } from '../../files/paths.js';
import type { Shelf } from '../../files/shelf.js';
import type { Runtime } from '../../runtime.js';
import { Place } from '../../service/place.js';
import { pieceBytes } from '../../uploads/content.js';
import { parcelContent } from '../../uploads/parcels.js';
import { Shipment } from '../../uploads/shipment.js';
import type { Head } from '../state/head.js';
import { deliver } from './held-parcels.js';
import type { Lease } from './lease.js';
import type { LiveThread } from './live-thread.js';

const blobOf = (name: string) => `file:${name}`;

/** A thread's files, for serving them. */
export function readOnlyThreadShelf(runtime: Runtime, key: string): Shelf {
  return {
    read: (name) => runtime.store.readBlob(key, blobOf(name)),
    open: (parcel) => parcelContent(runtime, parcel),
    write: () => Promise.reject(new JwigException("Only a thread's owner writes its files.")),
  };
}

/** A thread's files and its access rule, written under its lease. */
export function threadPlace(runtime: Runtime, thread: LiveThread, lease: Lease): Place {
  function write(name: string, bytes: Buffer | null, parcel?: string): Promise<void> {
    const blob = blobOf(name);
    const edit = (head: Head) =>
      parcel === undefined ? transitions.withoutParcels(head, [blob]) : transitions.withParcel(head, blob, parcel);
    const isApart = parcel !== undefined || thread.head.parcels?.[blob] !== undefined;
    return lease.amend(isApart ? edit : undefined, new Map([[blob, bytes]]));
  }
  const shelf: Shelf = {
    ...readOnlyThreadShelf(runtime, thread.key),
    write,
    apart: {
      takes: ({ size }, isUpload) => size > (isUpload && runtime.blobStore ? 0 : pieceBytes),
      write(name, content, valueFor) {
        const shipment = new Shipment(runtime, thread.key, content);
        return deliver(runtime, thread.key, [shipment], () => write(name, valueFor(shipment.key), shipment.key));
      },
    },
  };
  return new Place(new Folder(shelf, REPLY_FILE), async (rule) => {
    const access = rule && checkedRule(rule);
    const differs = JSON.stringify(access) !== JSON.stringify(thread.head.access);
    if (differs) await lease.amend((head) => transitions.withHoldings(head, { access }));
    return differs;
  });
}
