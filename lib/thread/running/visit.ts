import type { FormDescription } from '../../forms/description.js';
import type { Submission } from '../../forms/submission.js';
import type { HostRequest, RequestFacts } from '../request.js';
import type { Head } from '../state/head.js';

/** What a page is sent with: from its thread's head, or made up alike for a journey's earlier page. */
export type Facing = Pick<Head, 'state' | 'shown' | 'origin'>;

/** One request, as the engine sees it. */
export interface Visit {
  readonly request: HostRequest;
  /** Protocol and host. */
  readonly origin: string;
  /** The path at which the visitor reaches the middleware, with no slash at its end. */
  readonly base: string;
  readonly method: string;
  readonly url: string;
  facts(): RequestFacts;
  /** The host's `context(req)`. */
  context(): unknown;
  /** A digest of the thread's `owner(req)`, if it gives one. */
  owner(): Promise<string | undefined>;
  /** The same, once `admit` has found that the thread is theirs, by that name or by a former one. */
  readonly admittedAs: string | undefined;
  /** Throws unless this visitor may use the thread. */
  admit(head: Head): void | Promise<void>;
  /** The forms of a page that is made for each request. `readPage` gives it, if it has to be made again. */
  formsOf(facing: Facing, revision: string | undefined, readPage: () => Promise<string>): Promise<FormDescription[]>;
  submission(form?: FormDescription, encoding?: string): Promise<Submission>;
  /** Equal for two requests that carry the same answer. */
  fingerprint(): Promise<string>;
  saveHostSession(): Promise<void>;
  /** Whether the client is still there to be answered. */
  isWaiting(): boolean;
}

/** Where a request that started or resumed a thread is sent next. `at` is a path below the session URL. */
export type Outcome =
  | { kind: 'page'; origin?: string; at?: string; isRefused?: true; isTooLarge?: true }
  /** The thread `livesOn` after a `leave`. */
  | { kind: 'redirect'; location: string; cookies?: string[]; livesOn?: boolean }
  | { kind: 'failed'; error: unknown }
  | { kind: 'expired' }
  /** It is half way through its effects, and this node cannot replay it. */
  | { kind: 'held' }
  /** A journey's page that lies before an effect, or is no longer on its way. */
  | { kind: 'outOfReach'; origin?: string }
  | { kind: 'outOfDate' };
