import type { AccessRule } from '../../access/rule.js';
import type { FormDescription } from '../../forms/description.js';
import type { UploadRecord } from '../../forms/submission.js';
import type { PagePath } from '../authoring/page-paths.js';
import type { PageMarks } from '../replay/journal.js';
import type { RequestFacts } from '../request.js';

/** The version of what is stored for a thread: this head, its journal's entries and its blobs. */
export const THREAD_FORMAT = 2;

/** What a thread is waiting for. docs/architecture.md draws the ways between these. */
export type State = Readonly<
  /** Stored, but nobody is known to have its URL. It has run no effect, and runs none without a request. */
  | { status: 'starting'; progress: Progress }
  /** A node owns it, and falls silent if it dies. `takeovers` counts those since the journal last grew. */
  | { status: 'running'; progress: Progress; takeovers?: number }
  /** A node owns it, and is about to throw its timeout into it. */
  | { status: 'expiring'; takeovers?: number }
  /** Any node may go on with it once it is due. */
  | { status: 'paused'; progress: Progress; takeovers?: number }
  /** It sleeps, or waits for the signal with that tag, or for its visitor to come back from `away`. */
  | { status: 'waiting'; progress: Progress; signal?: string; away?: Departure & { tag: string } }
  /** It goes on at the next GET of its session URL. */
  | { status: 'needsRequest'; progress: Progress; deadline: number; takeovers?: number }
  /** `at` is the path of the journey's page that its session URL leads to. */
  | { status: 'showing'; deadline: number; at?: string }
  /** It waits for its visitor to ask for a retry, with the interaction key `retryKey`. */
  | { status: 'failed'; progress: Progress; deadline: number; retryKey: string }
  /** It has run out of tries, and waits for an operator. Without `progress`, it was expiring. */
  | { status: 'parked'; progress?: Progress; reason: string }
  | ({ status: 'terminated' } & Farewell)
>;

export type Status = State['status'];

/** What an ended thread's URL gives. With neither member, that is its exit page. */
export interface Farewell {
  /** The built-in page. */
  readonly ending?: 'terminated' | 'expired';
  /** Where `redirect` led. */
  readonly location?: string;
  readonly isUnsent?: true;
}

export interface Departure {
  readonly location: string;
  /** No request was there to be sent on, so the next one is. */
  readonly isUnsent?: true;
}

/** All that is known of a thread without replaying it. Stored as JSON. Only transitions.ts makes a new one. */
export interface Head {
  readonly format: typeof THREAD_FORMAT;
  readonly service: string;
  readonly thread: string;
  /** The `static version` of the service and of the thread class, if either has one. */
  readonly version?: string;
  readonly state: State;
  /** When it entered that state. */
  readonly since: number;
  /** The signature of the operation that it stands at, which the journal does not hold yet. */
  readonly op?: string;
  /** The origin that `enableSsl` or `disableSsl` chose. */
  readonly origin?: string;
  /** The stored page. It is kept while the thread runs, because an error may make it current again. */
  readonly shown?: Shown;
  /** A running digest of the journal, by which a node knows that its cached copy is the store's. */
  readonly history?: string;

  /** A digest of what `static owner` gave. */
  readonly owner?: string;
  /** The owner in whose list it stands. */
  readonly listedFor?: string;
  /** Checks its signals and returns. It has one once it has handed out a way to it. */
  readonly secret?: string;
  readonly access?: AccessRule;
  /** The size of each upload that it holds, by blob name. */
  readonly uploads?: Readonly<Record<string, number>>;
  /** The keys of the parcels that it holds, by the blob name of their upload or file. */
  readonly parcels?: Readonly<Record<string, string>>;
  /** It has a blob of what was cut from the journal and may be needed again. */
  readonly drafts?: true;
  /** It may have left a record among its service's shared data. */
  readonly wroteShared?: true;

  /** The receipts of the latest answers that the journal no longer holds. */
  readonly receipts?: readonly string[];
  /** While a step that threw may come again with its key: what the clock said to entries that were cut, by seed. */
  readonly keptTimes?: Readonly<Record<string, number>>;
  /** How often completed `repeatable` steps have been cut from the journal. Their keys depend on it. */
  readonly crossings?: number;
  /** From format 1: the seeds of answers whose step threw. */
  readonly discarded?: readonly (readonly [story: string, seed: string])[];
}

export interface Shown {
  /** The interaction key that `continueUrl()` gave, if it may have been asked. An exit page has no keys. */
  readonly key?: string;
  /** The one in its forms' actions. It depends on what the page says, so an answer fits no other page. */
  readonly formKey?: string;
  /** Absent for a page that is made for each request. */
  readonly forms?: FormDescription[];
  readonly encoding?: string;
  readonly cookies?: string[];
  /** Of a journey's page: its marks for the journal, and the path of the page before. */
  readonly marks?: PageMarks;
  readonly back?: string;
  /** Uploads that the page shows as attached. */
  readonly kept?: [name: string, upload: UploadRecord][];
}

/** What is known of an interaction until its page is shown. */
export interface Progress {
  /** The journal position of the answer to the stored page, for as long as the journal holds it. */
  readonly answerAt?: number;
  /** For a node that takes over. Only what the code reads of it outlives the next page. */
  readonly request?: RequestFacts;
  /** The author's "please wait" page. */
  readonly temporaryReply?: { html: string; encoding?: string };
  readonly refreshSeconds?: number;
  /** `back` led here, so the page's usual interaction key is spent. */
  readonly rewound?: true;
  /** Where a journey's visitor is to be taken. */
  readonly course?: Course;
  /** When the wait or the pause that it stands at is over, by the store's clock. */
  readonly until?: number;
  /** How often the operation that it stands at has failed. */
  readonly failures?: number;
  /** Some clean-up has failed `limits.cleanUpTries` times, and the code has been told. */
  readonly outOfTries?: true;
}

export type Course =
  /** On from this page, or with a `goal` back to the page of that tag. */
  | { readonly after: string; readonly section?: string; readonly goal?: string }
  | { readonly into: string }
  | { readonly to: PagePath };

export function progressOf({ state }: Head): Progress | undefined {
  return 'progress' in state ? state.progress : undefined;
}

/** Whether a node is at work on it, or was when it died. */
export function isOwned(state: State): state is State & { status: 'running' | 'expiring' } {
  return state.status === 'running' || state.status === 'expiring';
}

export function hasExpired({ state }: Head): boolean {
  return state.status === 'terminated' && state.ending === 'expired';
}

/** Where the thread has sent its visitor, by `leave` or by `redirect`. */
export function departureOf({ state }: Head): Departure | undefined {
  if (state.status === 'waiting') return state.away;
  return state.status === 'terminated' && state.location !== undefined
    ? { ...state, location: state.location }
    : undefined;
}
