import type { AccessRule } from '../../access/rule.js';
import { StoreException } from '../../exceptions.js';
import type { FormDescription } from '../../forms/description.js';
import type { UploadRecord } from '../../forms/submission.js';
import type { RequestFacts } from '../running/visit.js';

/** The version of what is stored for a thread: this head, its journal's entries and its blobs. */
export const THREAD_FORMAT = 1;

/** All that is known of a thread without replaying it. Stored as JSON, and rewritten by each commit. */
export interface Head {
  format: typeof THREAD_FORMAT;
  service: string;
  thread: string;
  /** The `static version` of the service and of the thread class, if either has one. */
  version?: string;
  /** `failed` is waiting for the visitor to ask for a retry. */
  status: 'running' | 'showing' | 'failed' | 'terminated';
  /** When it entered that status. */
  since: number;
  /** A digest of what `static owner` gave. */
  owner?: string;
  access?: AccessRule;
  /** The signature of the operation that it stands at, which the journal does not hold yet. */
  op?: string;
  /** The stored page. It is kept while the thread runs, because an error may make it current again. */
  shown?: Shown;
  /** The receipts of the latest answers that the journal no longer holds. */
  receipts?: string[];
  /** The seeds of answers whose step threw, by a digest of all the answers up to each. */
  discarded?: [story: string, seed: string][];
  /** The size of each upload that it holds, by blob name. */
  uploads?: Record<string, number>;
  /** It has a blob of answers that `back` took out of the journal. */
  drafts?: true;
  /** It may have left a record among its service's shared data. */
  wroteShared?: true;
  /** The origin that `enableSsl` or `disableSsl` chose. */
  origin?: string;
  /** When a node first found it due and could not replay it. */
  stuckSince?: number;

  /** From an answer until the next page. */
  progress?: Progress;
  /** On a failed thread: the interaction key that asks for a retry. */
  retryKey?: string;
  /** On a terminated thread that has no page of its own. */
  ending?: 'terminated' | 'expired';
  /** On a terminated thread: where `redirect` led. */
  location?: string;
}

export interface Shown {
  /** The interaction key. An exit page has none. */
  key?: string;
  forms?: FormDescription[];
  encoding?: string;
  cookies?: string[];
  /** Uploads that the page shows as attached. */
  kept?: [name: string, upload: UploadRecord][];
}

export interface Progress {
  /** The journal position of the answer to the stored page, for as long as the journal holds it. */
  answerAt?: number;
  /** For a node that takes over. Only what the code reads of it outlives the next page. */
  request?: RequestFacts;
  /** The author's "please wait" page. */
  temporaryReply?: { html: string; encoding?: string };
  refreshSeconds?: number;
  /** No node owns it: its next step needs a request. */
  needsRequest?: true;
  /** `back` led here, so the page's usual interaction key is spent. */
  rewound?: true;
}

export function parseHead(text: string): Head {
  let head: { format?: unknown };
  try {
    head = JSON.parse(text) as { format?: unknown };
  } catch {
    throw new StoreException('A stored thread is damaged, and cannot be read.');
  }
  if (head.format !== THREAD_FORMAT) {
    throw new StoreException(
      `A thread is stored in format ${String(head.format)}, and this release reads format ${THREAD_FORMAT}. Upgrade jwig.`,
    );
  }
  return head as Head;
}
