import type { IncomingMessage } from 'node:http';
import type { FormDescription } from '../../forms/description.js';
import type { Submission } from '../../forms/submission.js';
import type { Head } from '../state/head.js';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- the one place where express-session and passport declare what they add
  namespace Express {
    // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- others fill it
    interface Request {}
  }
}

/** The host's request, with whatever its middleware declares on Express's (`session`, `user`). */
export type HostRequest = IncomingMessage & Express.Request;

export interface RequestFacts {
  env: Record<string, string>;
  cookies: Record<string, string>;
}

/** One request, as the engine sees it. */
export interface Visit {
  readonly request: HostRequest;
  /** Protocol and host. */
  readonly origin: string;
  /** The path at which the visitor reaches the middleware, with no slash at its end. */
  readonly base: string;
  facts(): RequestFacts;
  /** The host's `context(req)`. */
  context(): unknown;
  /** A digest of the thread's `owner(req)`, if it gives one. */
  owner(): Promise<string | undefined>;
  /** Throws unless this visitor may use the thread. */
  admit(head: Head): void | Promise<void>;
  submission(form?: FormDescription, encoding?: string): Promise<Submission>;
  /** Equal for two requests that carry the same answer. */
  fingerprint(): Promise<string>;
  saveHostSession(): Promise<void>;
  /** Whether the client is still there to be answered. */
  isWaiting(): boolean;
}

/** Where a request that started or resumed a thread is sent next. */
export type Outcome =
  | { kind: 'page'; origin?: string }
  | { kind: 'redirect'; location: string; cookies?: string[] }
  | { kind: 'failed'; error: unknown }
  | { kind: 'expired' }
  | { kind: 'outOfDate' };
