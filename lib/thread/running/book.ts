import { uploadsOf } from '../../forms/answer.js';
import type { Answer, Problem, UploadRecord } from '../../forms/submission.js';
import type { Store } from '../../store.js';
import type { EntryFields, PageMarks } from '../replay/journal.js';
import type { Head } from '../state/head.js';

/** An answer that is not in the journal. It fills its page in when that is reached again. */
export interface Draft {
  op: string | undefined;
  answer: Answer;
  /** What its page said. Absent if a deploy has come between. */
  wording?: string;
  page?: PageMarks;
  /** It was on the way that is being rebuilt, and so may be applied unseen. */
  isAhead?: true;
  /** It was set aside in the middle of a change, and may yet be applied unseen when that is complete. */
  isSuspended?: true;
  /** Where the journey waited when this was cut. If the way there no longer passes it, it is on a dead branch. */
  goal?: string;
  /** Other pages had its name, which so does not say what it is about. */
  isNamesake?: true;
  /** It was refused. */
  problems?: Problem[];
}

/** What has been cut from a thread's journal, and may be needed again. */
export interface Book {
  drafts: Draft[];
  /** Of steps that run once, and of a journey's lists. */
  outcomes: (EntryFields & { op: string })[];
}

export const bookBlob = 'drafts';

export async function readBook(store: Store, key: string, head: Head): Promise<Book> {
  const bytes = head.drafts && (await store.readBlob(key, bookBlob));
  const stored = (bytes ? JSON.parse(bytes.toString()) : []) as Book | Draft[];
  // Format 1 had only drafts.
  return Array.isArray(stored) ? { drafts: stored, outcomes: [] } : stored;
}

export function isBlank({ drafts, outcomes }: Book): boolean {
  return drafts.length === 0 && outcomes.length === 0;
}

export function uploadsInBook({ drafts }: Book): UploadRecord[] {
  return drafts.flatMap(({ answer }) => uploadsOf(answer).map(([, upload]) => upload));
}
