import { StoreException } from '../exceptions.js';
import { dueInMs, type Runtime } from '../runtime.js';
import { delayOf } from '../timing.js';
import { randomToken } from '../tokens.js';
import { pieceCount, type Content } from './content.js';
import { setCounted } from './outside-bytes.js';
import { newParcelKey, outsideName, parcelAt } from './parcel-keys.js';
import { blobStoreOf, forEachPiece } from './parcels.js';

/** Content on its way into a new parcel. Until `stop`, it keeps the parcel from falling due, as an owner does a thread. */
export class Shipment {
  readonly key: string;
  #revision: string | undefined;
  #sentAt = 0;
  #queue = Promise.resolve();
  #renewals: NodeJS.Timeout | undefined;

  constructor(
    private readonly runtime: Runtime,
    holder: string,
    private readonly content: Content,
    /** Is told of bytes that now count as stored. */
    private readonly onCounted: (bytes: number) => void = () => {},
  ) {
    this.key = newParcelKey(holder, content.size, runtime.blobStore !== undefined);
  }

  async send(): Promise<void> {
    const { runtime, key, content } = this;
    const parcel = parcelAt(key);
    // A failed renewal shows at the next commit.
    const renew = () => void this.#commit().catch(() => {});
    this.#renewals = setInterval(renew, delayOf(runtime.leaseTimeout / 3)).unref();
    if (parcel.isOutside) {
      await this.#commit();
      await setCounted(runtime, parcel, true);
      this.onCounted(content.size);
      const blobStore = blobStoreOf(runtime);
      return forEachPiece(parcel, async (index) => blobStore.put(outsideName(key, index), await content.piece(index)));
    }
    for (let index = 0; index < pieceCount(content.size); index++) {
      const piece = await content.piece(index);
      await this.#commit(new Map([[String(index), piece]]));
      this.onCounted(piece.length);
    }
  }

  /** Throws unless the parcel is there, and will not fall due for a while. */
  async confirm(): Promise<void> {
    await this.#queue;
    if (performance.now() - this.#sentAt > this.runtime.leaseTimeout * 500) await this.#commit();
  }

  stop(): void {
    clearInterval(this.#renewals);
  }

  #commit(blobs?: ReadonlyMap<string, Buffer>): Promise<void> {
    const { runtime, key } = this;
    return (this.#queue = this.#queue.then(async () => {
      const sentAt = performance.now();
      const revision = randomToken(9);
      const change = { expected: this.#revision, revision, dueInMs: dueInMs(runtime, runtime.leaseTimeout), blobs };
      if (!(await runtime.store.commitThread(key, change))) {
        throw new StoreException('Storing an upload stalled for longer than leaseTimeout, and it was collected.');
      }
      this.#revision = revision;
      this.#sentAt = sentAt;
    }));
  }
}
