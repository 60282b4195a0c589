import type { Codec } from './codec/codec.js';
import type { Messages } from './forms/messages.js';
import type { FormRules } from './forms/rules.js';
import type { Limits } from './limits.js';
import type { Log, Logger } from './log.js';
import type { Mailer } from './mail/mail.js';
import type { StoreClock } from './store-clock.js';
import type { Store, StoreFull } from './store.js';
import type { BlobStore } from './uploads/blob-store.js';
import type { Doctype } from './validity/rules.js';

/** What one middleware's services have in common: its options with their defaults, and the parts made from them. */
export interface Runtime {
  readonly store: Store;
  readonly blobStore: BlobStore | undefined;
  readonly clock: StoreClock;
  /** Is told whenever a full store has refused what it needs in order to drain. */
  readonly onFull: (error: StoreFull) => void;
  readonly codec: Codec;
  readonly rules: FormRules;
  readonly mailer: Mailer;
  readonly logger: Logger | undefined;
  readonly log: Log;
  readonly limits: Required<Limits>;
  readonly doctype: Doctype;
  readonly validateXhtml: boolean;
  readonly allowAttributes: readonly string[];
  readonly verifyReplay: boolean;
  /** Whether errors should point at the author's source. */
  readonly developing: boolean;
  /** Logs each message once. Absent in production. */
  readonly warnAuthor: ((message: string) => void) | undefined;
  readonly showTimeout: number;
  /** The `showTimeout` that a journey starts with. */
  readonly journeySeconds: number;
  readonly replyTimeout: number;
  readonly terminatedTimeout: number;
  readonly leaseTimeout: number;
  readonly graceTimeout: number;
  readonly closeTimeout: number;
  readonly messages: Partial<Messages> | undefined;
  /** Whether the `messages` option is a function of the request. `messages` is then empty. */
  readonly wordsByRequest: boolean;
  readonly transform: ((document: Document) => void | Promise<void>) | undefined;
  /** How far `jwig/testing` has moved the clock. */
  clockOffsetMs: number;
  /** How many commits of threads have come back, answered or not. */
  commits: number;
}

export function now(runtime: Runtime): number {
  return Date.now() + runtime.clockOffsetMs;
}

/** The time that deadlines are in. */
export function storeTime(runtime: Runtime): number {
  return runtime.clock.now() + runtime.clockOffsetMs;
}

export function dueInMs(runtime: Runtime, seconds: number): number {
  return Math.ceil(seconds * 1000) + runtime.clockOffsetMs;
}
