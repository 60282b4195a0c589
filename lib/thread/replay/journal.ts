import { StoreException } from '../../exceptions.js';
import type { Answer } from '../../forms/submission.js';

/** One thing that a thread was fed. Stored as JSON, in the format that its head names. */
export interface Entry {
  /** `unwind` lets an `exit`, `redirect` or `restart` go ahead, and so runs `finally` blocks. `open` passes over the rest of a section, from a page that has no answer. */
  kind: 'start' | 'answer' | 'open' | 'timeout' | 'cancel' | 'result' | 'error' | 'unwind';
  /** The signature of the operation that this entry completes. */
  op?: string;
  /** What `Date` says, and the source of all randomness, until the next entry. */
  time: number;
  seed: string;
  /** Encoded: a result, an error, a schema's output, or what `restart` carried. For an `exit`, the page. */
  value?: string;
  /** `tried` is a step that threw, and so may or may not have reached the other side. */
  effect?: 'done' | 'tried';
  /** Its outcome is kept if it is cut from the journal, so it may be crossed. */
  once?: true;
  /** With `once`: the path of the section that it ran in. Each item of a list has outcomes of its own. */
  section?: string;
  /** Of a journey's page. */
  page?: PageMarks;
  /** The request's facts that the code read before the next entry; `null` for one that was absent. */
  read?: Record<string, string | null>;
  /** What the code asked `patched` about before the next entry. */
  patches?: string[];
  /** The charsets of the uploads that the code read as text before the next entry, by blob name. */
  texts?: Record<string, string>;

  /** On a start: the session id. The store knows a thread only by a hash of it. */
  id?: string;
  /** On a start after `restart`: cookies that were added and not yet sent. */
  cookies?: string[];
  /** On a start: its arguments, if it had any. On the result of `leave`: the visitor's return. */
  answer?: Answer;
  /** A digest by which the same answer, sent again, is known. */
  receipt?: string;
  /** Encoded. */
  context?: string;
  /** Where the middleware was reached, if not where it was last. */
  origin?: string;
  base?: string;
}

/** What a journey's page is known by. */
export interface PageMarks {
  /** The interaction key of its forms: a digest of its name and all that it says. */
  key: string;
  /** The path of the section that it is in. */
  section?: string;
  /** A digest of its model or plugged values, and one of the names of its fields, as they were answered. */
  question?: string;
  fields?: string;
  /** Its answer was given to an earlier showing, and the visitor has not seen this one. */
  unseen?: true;
  /** On an `open`: its section has had answers. */
  begun?: true;
}

/** What is known of an entry before it takes its place in a journal. */
export type EntryFields = Omit<Entry, 'op' | 'time' | 'seed'>;

/** Whether the entry begins an interaction, which is the span from one page to the next. */
export function beginsInteraction(entry: EntryFields): boolean {
  return entry.kind === 'answer' || entry.kind === 'start' || isInterruption(entry);
}

export function isInterruption({ kind }: EntryFields): boolean {
  return kind === 'timeout' || kind === 'cancel';
}

/** Whether `back` must stop here. */
export function isBarrier(entry: Entry): boolean {
  return (entry.effect !== undefined && !entry.once) || isInterruption(entry);
}

/** The position of the first entry that may be cut. */
export function reachOf(entries: readonly Entry[]): number {
  return Math.max(1, entries.findLastIndex(isBarrier) + 1);
}

/** Whether a step ran or a shared block wrote. A `repeatable` step counts, and so does one that threw. */
export function isAction({ kind, op, effect }: Entry): boolean {
  return effect !== undefined || ((kind === 'result' || kind === 'error') && op!.startsWith('step '));
}

/** Whether something beyond the store may have changed for good. */
export function isOutsideEffect({ op, effect }: Pick<Entry, 'op' | 'effect'>): boolean {
  return effect !== undefined && !op!.startsWith('shared ');
}

/** The entries of the latest interaction. */
export function currentInteraction(entries: readonly Entry[]): Entry[] {
  return entries.slice(entries.findLastIndex(beginsInteraction));
}

/** Whether the code is cleaning up, or going on, with no visitor behind it. */
export function followsInterruption(entries: readonly Entry[]): boolean {
  const beginning = entries.findLast(beginsInteraction);
  return beginning !== undefined && isInterruption(beginning);
}

export function parseEntry(text: string): Entry {
  try {
    return JSON.parse(text) as Entry;
  } catch {
    // The parser's message quotes the text, which is a visitor's.
    throw new StoreException('A stored thread is damaged, and cannot be read.');
  }
}
