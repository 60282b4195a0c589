import * as transitions from '../../state/transitions.js';
import type { Entry, EntryFields } from '../../replay/journal.js';
import type { Shown } from '../../state/head.js';
import { bookBlob, isBlank, readBook, uploadsInBook, type Book, type Draft } from '../book.js';
import { cutJournal } from '../recording.js';
import type { Run } from '../run.js';
import { dropUnusedUploads } from './upload-accounts.js';

export async function bookOf(run: Run): Promise<Book> {
  return (run.book ??= await run.writer.persist(() => readBook(run.runtime.store, run.thread.key, run.head)));
}

/** Call it after a change to the run's book, or with a new one. */
export function saveBook(run: Run, book: Book): void {
  run.book = book;
  if (isBlank(book) && !run.head.drafts) return;
  run.head = transitions.withHoldings(run.head, { drafts: !isBlank(book) || undefined });
  run.writer.setBlob(bookBlob, () => (isBlank(book) ? null : Buffer.from(JSON.stringify(book))));
}

export function clearBook(run: Run): void {
  saveBook(run, { drafts: [], outcomes: [] });
}

export function countByOp(entries: readonly Entry[]): Map<string | undefined, number> {
  const counts = new Map<string | undefined, number>();
  for (const { op } of entries) counts.set(op, (counts.get(op) ?? 0) + 1);
  return counts;
}

/** Cuts the journal short, and keeps its answers and the outcomes that must not come about twice. Gives the new drafts. */
export async function cutAndKeep(run: Run, position: number, wordings?: ReadonlyMap<number, string>): Promise<Draft[]> {
  const { entries, type } = run.execution;
  const book = await bookOf(run);
  const showings = countByOp(entries);

  const drafts: Draft[] = [];
  const outcomes: Book['outcomes'] = [];
  for (const [offset, { kind, op, answer, page, once, section, value, effect }] of entries.slice(position).entries()) {
    if (once) outcomes.push({ kind, op: op!, value, effect, once, section });
    if (!answer) continue;
    const draft: Draft = { op, answer, wording: wordings?.get(position + offset), page };
    drafts.push(type.isJourney ? { ...draft, isAhead: true, isNamesake: showings.get(op)! > 1 || undefined } : draft);
  }
  book.drafts.unshift(...drafts);
  book.outcomes.unshift(...outcomes);
  saveBook(run, book);
  cutJournal(run, position);
  return drafts;
}

/** The outcome that this operation had before it was cut, if it had one. */
export async function takeOutcome(run: Run, op: string): Promise<EntryFields | undefined> {
  const book = await bookOf(run);
  const section = run.execution.host.trail?.current.path || undefined;
  const index = book.outcomes.findIndex((outcome) => outcome.op === op && outcome.section === section);
  if (index < 0) return undefined;
  const [outcome] = book.outcomes.splice(index, 1);
  saveBook(run, book);
  return outcome;
}

export function forgetDrafts(run: Run, book: Book, isDone: (draft: Draft) => boolean): void {
  const drafts = book.drafts.filter((draft) => !isDone(draft));
  if (drafts.length === book.drafts.length) return;
  book.drafts = drafts;
  saveBook(run, book);
}

/** Removes the uploads that neither the journal, the book nor the page has. */
export async function tidyUploads(run: Run, { kept = [] }: Shown = {}): Promise<void> {
  if (run.head.uploads)
    dropUnusedUploads(run, [...uploadsInBook(await bookOf(run)), ...kept.map(([, upload]) => upload)]);
}
