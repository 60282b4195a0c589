import { setTimeout as sleep } from 'node:timers/promises';
import { type AccessRule, checkedRule } from '../access/rule.js';
import { filesSpace } from '../files/shelf.js';
import { dataSpace } from '../shared/records.js';
import { packRecord, unpackRecord } from '../shared/versioned.js';
import type { Store } from '../store.js';
import { randomToken } from '../tokens.js';

export interface Settings {
  locked?: boolean;
  access?: AccessRule;
}

const RECORD = 'settings';
const VALID_MS = 1000;
// Timers may fire a little early, and two nodes' clocks do not tick at quite the same rate.
const MARGIN_MS = 25;

const settingsSpace = (service: string) => `settings:${service}`;

/** Every space of records that belongs to a service. */
export function serviceSpaces(name: string): string[] {
  return [dataSpace(name), filesSpace(name), settingsSpace(name)];
}

/**
 * What every request must know about its service, without a round trip for each. A node trusts a read for a second from
 * when it was sent, and a writer waits that second out: once a change has resolved, it holds on every node.
 */
export class ServiceSettings {
  readonly #store: Store;
  readonly #service: string;
  readonly #space: string;
  #cached: { settings: Settings; sentAt: number } | undefined;
  #reading: { settings: Promise<Settings>; sentAt: number } | undefined;

  constructor(store: Store, service: string) {
    this.#store = store;
    this.#service = service;
    this.#space = settingsSpace(service);
  }

  /** Reads ahead while requests keep coming, so that they do not wait, and an idle node does not read. */
  current(): Settings | Promise<Settings> {
    const ageMs = performance.now() - (this.#cached?.sentAt ?? -Infinity);
    if (ageMs >= VALID_MS) return this.#sharedRead();
    // If the store stays down, the cache runs out and a request reports the fault.
    if (ageMs >= VALID_MS / 2 && !this.#reading) this.#sharedRead().catch(() => {});
    return this.#cached!.settings;
  }

  /** False if the service was already locked. */
  setLock(): Promise<boolean> {
    return this.#change('locked', true);
  }

  /** False if the service was not locked. */
  releaseLock(): Promise<boolean> {
    return this.#change('locked', undefined);
  }

  /** False if that was the rule already. */
  async setAccess(rule: AccessRule | undefined): Promise<boolean> {
    return this.#change('access', rule && checkedRule(rule));
  }

  async #change<K extends keyof Settings>(key: K, value: Settings[K]): Promise<boolean> {
    for (;;) {
      const { settings, revision } = await this.#read();
      if (JSON.stringify(settings[key]) === JSON.stringify(value)) return false;
      const committed = await this.#store.commitRecords(this.#space, {
        expected: new Map([[RECORD, revision]]),
        revision: randomToken(),
        writes: new Map([[RECORD, packRecord({ ...settings, [key]: value })]]),
      });
      if (committed) break;
    }
    await sleep(VALID_MS + MARGIN_MS);
    return true;
  }

  #sharedRead(): Promise<Settings> {
    if (this.#reading && isFresh(this.#reading)) return this.#reading.settings;
    const reading = {
      sentAt: performance.now(),
      settings: this.#read()
        .then(({ settings }) => settings)
        .finally(() => {
          if (this.#reading === reading) this.#reading = undefined;
        }),
    };
    this.#reading = reading;
    return reading.settings;
  }

  async #read(): Promise<{ settings: Settings; revision: string | undefined }> {
    const sentAt = performance.now();
    const [record] = await this.#store.readRecords(this.#space, [RECORD]);
    const settings = record ? unpackRecord<Settings>(record.value, `The settings of ${this.#service}`) : {};
    if (!this.#cached || this.#cached.sentAt <= sentAt) this.#cached = { settings, sentAt };
    return { settings, revision: record?.revision };
  }
}

function isFresh(read: { sentAt: number }): boolean {
  return performance.now() - read.sentAt < VALID_MS;
}
