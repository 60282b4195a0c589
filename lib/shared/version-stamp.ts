import type { StoredRecord } from '../store.js';
import type { Draft } from './draft.js';
import { newerVersion, type NewerData } from './errors.js';
import { META, type DataRecords } from './records.js';
import { packRecord, unpackRecord } from './versioned.js';

export interface StampOptions {
  service: string;
  version: number;
  clock: { now(): number };
  leaseSeconds: number;
}

interface Stamp {
  version: number;
  /** Until when nodes of that version count as alive. */
  until?: number;
}

/**
 * Keeps old code from writing data that new code has reshaped. The stamp of a version holds only while nodes of that
 * version renew it, so after a rollback the old code writes again.
 */
export class VersionStamp {
  #renewedAt = -Infinity;

  constructor(
    private readonly records: DataRecords,
    private readonly options: StampOptions,
  ) {}

  /** Adds the stamp to a draft that writes. A write that `isOwed` goes through whatever the stamp. */
  apply(draft: Draft, isOwed: (() => boolean) | undefined): void {
    const record = draft.record(META);
    const stamp = this.#parse(record);
    const refusal = this.#refusal(stamp);
    if (refusal && !isOwed?.()) throw refusal;
    if (draft.addsOrRemovesField || !(refusal || this.#isOwnAndFresh(stamp))) {
      draft.writes.set(META, refusal ? record!.value : this.#own());
    }
  }

  assertWritable(record: StoredRecord | undefined): void {
    const refusal = this.#refusal(this.#parse(record));
    if (refusal) throw refusal;
  }

  /** Call it often: it reads the store only a few times in each lease. */
  async renew(): Promise<void> {
    if (performance.now() - this.#renewedAt < this.#leaseMs / 4) return;
    this.#renewedAt = performance.now();
    await this.#rewriteOwn((stamp) => (this.#isOwnAndFresh(stamp) ? undefined : this.#own()));
  }

  /** Other nodes of this version put the stamp back, at their next write or renewal. */
  release(): Promise<void> {
    return this.#rewriteOwn(({ version }) => packRecord({ version }));
  }

  async #rewriteOwn(next: (stamp: Stamp) => Buffer | undefined): Promise<void> {
    if (this.options.version === 0) return;
    const record = await this.#read();
    const stamp = this.#parse(record);
    const value = stamp?.version === this.options.version && next(stamp);
    if (value) await this.records.commit(new Map([[META, record!.revision]]), new Map([[META, value]]));
  }

  get #leaseMs(): number {
    return this.options.leaseSeconds * 1000;
  }

  #refusal(stamp: Stamp | undefined): NewerData | undefined {
    const { service, version, clock } = this.options;
    const stands = stamp && stamp.version > version && (stamp.until ?? 0) > clock.now();
    return stands ? newerVersion(service, stamp.version, version) : undefined;
  }

  #isOwnAndFresh(stamp: Stamp | undefined): boolean {
    const { version, clock } = this.options;
    return stamp?.version === version && (version === 0 || (stamp.until ?? 0) - clock.now() > this.#leaseMs * 0.6);
  }

  #own(): Buffer {
    const { version, clock } = this.options;
    return packRecord({ version, until: version === 0 ? undefined : clock.now() + this.#leaseMs } satisfies Stamp);
  }

  async #read(): Promise<StoredRecord | undefined> {
    return (await this.records.read([META])).records.get(META);
  }

  #parse(record: StoredRecord | undefined): Stamp | undefined {
    return record && unpackRecord<Stamp>(record.value, `The shared data of ${this.options.service}`);
  }
}
