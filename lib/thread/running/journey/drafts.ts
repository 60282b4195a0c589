import { withoutFields } from '../../../forms/field-kinds.js';
import type { Answer, Problem } from '../../../forms/submission.js';
import type { PageMarks } from '../../replay/journal.js';
import { wordingsFrom } from '../../replay/questions.js';
import { progressOf } from '../../state/head.js';
import type { Book, Draft } from '../book.js';
import { bookOf, cutAndKeep, forgetDrafts, saveBook } from '../perform/keeping.js';
import type { Run } from '../run.js';

/** The draft that belongs to a page. Of those whose name does not tell them apart, only one to the same question does. */
export function draftFor({ drafts }: Book, op: string, question: string | undefined): Draft | undefined {
  const named = drafts.filter((draft) => draft.op === op);
  return named.find((draft) => !draft.isNamesake || draft.page?.question === question);
}

/** From now on it only fills its page in, and is the one draft that does. */
export function setAside(run: Run, book: Book, draft: Draft, problems?: Problem[]): void {
  const isOlder = (other: Draft) =>
    other !== draft &&
    !other.isAhead &&
    draftFor({ ...book, drafts: [other] }, draft.op!, draft.page?.question) !== undefined;
  book.drafts = book.drafts.filter((other) => !isOlder(other));
  Object.assign(draft, {
    answer: withoutFields(draft.answer, draft.answer.fields?.passwords),
    isAhead: undefined,
    isSuspended: undefined,
    goal: undefined,
    problems,
  });
  saveBook(run, book);
}

/** Keeps what the visitor sent and the journal did not take, for when they see that page. */
export async function keepTyped(
  run: Run,
  op: string,
  answer: Answer,
  page: PageMarks,
  problems?: Problem[],
): Promise<void> {
  const book = await bookOf(run);
  const draft = { op, answer, page };
  book.drafts.unshift(draft);
  setAside(run, book, draft, problems);
}

/** A page has been answered: its own draft is spent, and so are refusals on other pages whose answers stand. */
export async function forgetEarlierAnswers(run: Run, op: string, { question }: PageMarks): Promise<void> {
  const book = await bookOf(run);
  const own = draftFor({ ...book, drafts: book.drafts.filter(({ isAhead }) => !isAhead) }, op, question);
  const answered = new Set(run.execution.entries.filter(({ answer }) => answer).map((entry) => entry.op));
  forgetDrafts(run, book, (draft) => draft === own || (draft.problems !== undefined && answered.has(draft.op)));
}

/**
 * The journey is about to wait. A draft whose goal it has come to is on a dead branch, unless a section stopped short
 * of it. One that a deploy has cut has no goal, since its page may have been moved to anywhere.
 */
export function closeBranches(run: Run, book: Book): void {
  const { entries, pending } = run.execution;
  const open = entries.flatMap(({ kind, page }) => (kind === 'open' ? page!.section! : []));
  const reached = new Set([pending.op, ...entries.flatMap(({ op, page }) => (page?.unseen ? op : []))]);
  for (const draft of book.drafts.toReversed()) {
    const isPassedBy = draft.isSuspended ?? (draft.isAhead && draft.goal !== undefined && reached.has(draft.goal));
    if (isPassedBy && !open.some((section) => draft.page?.section?.startsWith(section))) setAside(run, book, draft);
  }
}

/**
 * A change that opens a section makes a task list after it another question, but only until the section is done again.
 * The list's answer has just been set aside, and with it any password.
 */
export function suspendDuringChange(run: Run, book: Book, draft: Draft): void {
  const course = progressOf(run.head)?.course;
  const section = course && 'after' in course && course.goal !== undefined ? course.section : undefined;
  const isOpen = run.execution.entries.some(({ kind, page }) => kind === 'open' && section?.startsWith(page!.section!));
  if (!isOpen || draft.answer.fields?.passwords?.length) return;
  draft.isSuspended = true;
  saveBook(run, book);
}

/** Cuts the journal for a change by the visitor, while the journey stood at `goal`. Gives the new drafts. */
export async function cutForChange(run: Run, position: number, goal: string | undefined): Promise<Draft[]> {
  const wordings = await run.writer.persist(() => wordingsFrom(run.execution, position));
  const drafts = await cutAndKeep(run, position, wordings);
  for (const draft of drafts) draft.goal = goal;
  const book = await bookOf(run);
  // What was refused may be right after this change.
  for (const draft of book.drafts) draft.problems = undefined;
  saveBook(run, book);
  return drafts;
}
