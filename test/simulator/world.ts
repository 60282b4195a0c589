import { EventEmitter } from 'node:events';
import { Cluster } from './cluster/cluster.js';
import { Database } from './cluster/database.js';
import type { Interference } from './cluster/link.js';
import { Ledger } from './ledger/ledger.js';
import { Random } from './machine/random.js';
import { Scheduler } from './machine/scheduler.js';
import { drawSettings, type Settings } from './settings.js';

export interface Violation {
  check: string;
  at: number;
  /** The thread's key. */
  thread: string | undefined;
  message: string;
}

/** A store, a few nodes and their visitors. Its parts tell what happens as events, which the ledger listens to. */
export class World extends EventEmitter {
  readonly scheduler = new Scheduler();
  readonly database = new Database(this);
  readonly cluster = new Cluster(this);
  readonly interferences = new Set<Interference>();
  readonly counts: Record<string, number> = {};
  readonly violations: Violation[] = [];
  readonly random: Random;
  readonly settings: Settings;
  readonly ledger: Ledger;
  /** When the latest fault that can hold a node up ended, or will end. */
  disturbedUntil = -Infinity;
  /** The same for faults between the nodes and the store alone. */
  linksTroubledUntil = -Infinity;
  /** Numbers the requests that start threads. */
  starts = 0;

  constructor(readonly seed: string) {
    super();
    this.setMaxListeners(0);
    this.settings = drawSettings(seed);
    this.random = new Random(`events ${seed}`);
    this.ledger = new Ledger(this);
  }

  get now(): number {
    return this.scheduler.now;
  }

  sleep(ms: number): Promise<void> {
    return this.scheduler.sleep(ms);
  }

  /** Notes that a situation really arose. */
  count(situation: string): void {
    this.counts[situation] = (this.counts[situation] ?? 0) + 1;
  }

  /** Notes a fault, for the counts and the trace. */
  announce(fault: string, node?: { name: string }, details = ''): void {
    this.count(fault);
    this.emit('fault', { node, text: `${fault} ${details}`.trim() });
  }

  disturb(forMs: number): void {
    this.disturbedUntil = Math.max(this.disturbedUntil, this.now + forMs);
  }

  isCalmSince(time: number): boolean {
    return this.disturbedUntil < time;
  }

  hasOnly(...faultNames: string[]): boolean {
    return this.settings.faultNames.every((name) => faultNames.includes(name));
  }
}
