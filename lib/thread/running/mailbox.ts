import { LimitException } from '../../exceptions.js';
import type { Runtime } from '../../runtime.js';
import { packRecord, unpackRecord } from '../../shared/versioned.js';
import { overwriteRecords } from '../../store.js';
import { randomToken } from '../../tokens.js';

const TAGS = 'tags';
const RETURNS = 'returns';
/** Anyone who has a return URL can post to it. A real return is fetched again within a moment. */
const returnsKept = 4;

type Returned = [name: string, value: string][];

/** What has been sent to a thread from outside. It lies beside the thread, so that writing it displaces no owner. */
export class Mailbox {
  readonly #space: string;

  constructor(
    private readonly runtime: Pick<Runtime, 'store' | 'limits'>,
    key: string,
  ) {
    this.#space = `signals:${key}`;
  }

  /** Encoded. */
  async signal(tag: string): Promise<string | undefined> {
    const [record] = await this.runtime.store.readRecords(this.#space, [`signal:${tag}`]);
    return record?.value.toString();
  }

  /** The first one for a tag counts. */
  addSignal(tag: string, data: string): Promise<void> {
    this.#checkSize(data, 'The data of a signal');
    return this.#change<string>(TAGS, (tags) => {
      if (tags.includes(tag)) return undefined;
      const { signals } = this.runtime.limits;
      if (tags.length >= signals) {
        throw new LimitException(`A thread can be sent no more than ${signals} signals (limits.signals).`, {
          limit: 'signals',
        });
      }
      return { items: [...tags, tag], beside: [[`signal:${tag}`, Buffer.from(data)]] };
    });
  }

  /** Gives a ticket for fetching it. */
  async keepReturn(fields: Returned): Promise<string> {
    this.#checkSize(JSON.stringify(fields), 'A return');
    const ticket = randomToken();
    await this.#change<[string, Returned]>(RETURNS, (kept) => ({
      items: [...kept, [ticket, fields] as [string, Returned]].slice(-returnsKept),
    }));
    return ticket;
  }

  async keptReturn(ticket: string): Promise<Returned | undefined> {
    return (await this.#read<[string, Returned]>(RETURNS)).items.find(([other]) => other === ticket)?.[1];
  }

  async clear(): Promise<void> {
    const { store } = this.runtime;
    const writes = new Map((await store.recordNames(this.#space)).map((name) => [name, null]));
    if (writes.size > 0) await overwriteRecords(store, this.#space, writes, { evenIfFull: true });
  }

  #checkSize(text: string, what: string): void {
    const { signalBytes } = this.runtime.limits;
    if (Buffer.byteLength(text) <= signalBytes) return;
    throw new LimitException(`${what} takes more than ${signalBytes} bytes (limits.signalBytes).`, {
      limit: 'signalBytes',
    });
  }

  async #read<T>(name: string): Promise<{ items: T[]; revision: string | undefined }> {
    const [record] = await this.runtime.store.readRecords(this.#space, [name]);
    return {
      items: record ? unpackRecord<{ items: T[] }>(record.value, "A thread's signals").items : [],
      revision: record?.revision,
    };
  }

  async #change<T>(
    name: string,
    change: (items: T[]) => { items: T[]; beside?: [string, Buffer][] } | undefined,
  ): Promise<void> {
    for (;;) {
      const { items, revision } = await this.#read<T>(name);
      const changed = change(items);
      if (!changed) return;
      const writes = new Map([[name, packRecord({ items: changed.items })], ...(changed.beside ?? [])]);
      const expected = new Map([[name, revision]]);
      if (await this.runtime.store.commitRecords(this.#space, { expected, revision: randomToken(), writes })) return;
    }
  }
}
