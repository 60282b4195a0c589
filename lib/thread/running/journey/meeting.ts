import type { Problem } from '../../../forms/submission.js';
import type { ShowInstruction } from '../../authoring/operation.js';
import { fieldsOf } from '../../replay/questions.js';
import { progressOf } from '../../state/head.js';
import type { Book, Draft } from '../book.js';
import { awaitRequest, saveCompletedEffect } from '../perform/effects.js';
import { contextOf, judge } from '../perform/judging.js';
import { bookOf, forgetDrafts, tidyUploads } from '../perform/keeping.js';
import { leaveShowing, render, Unshowable } from '../perform/showing.js';
import { feed, feedError } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { closeBranches, draftFor, setAside, suspendDuringChange } from './drafts.js';
import { landingOf } from './landing.js';
import { filledIn, finishPage, formsOfMade, journeyOccasion, marksOf, type MadePage } from './making.js';

/**
 * A journey's code has come to a page. An answer from before is applied if it still holds. Otherwise a section is left
 * open here, or the journey waits.
 */
export async function meetPage(run: Run, { op, document, rules }: ShowInstruction): Promise<Outcome | void> {
  const { execution } = run;
  const book = await bookOf(run);
  const isInSection = execution.host.trail!.current.path !== '';
  const isCandidate = (draft: Draft) => draft.op === op && (draft.isAhead ?? draft.isSuspended ?? false);
  if (isInSection && !book.drafts.some(isCandidate)) return leaveOpen(run, book);
  // A view's fields are known only once it has been rendered.
  if (book.drafts.some(isCandidate) && !run.visit) return awaitRequest(run);

  const storable = await render(run, document, journeyOccasion(rules));
  if (storable instanceof Unshowable) return feedError(run, storable.error);
  const page = finishPage(execution, storable);
  const { question } = page.shown.marks;
  const candidates = book.drafts.filter(isCandidate);
  const candidate = draftFor({ ...book, drafts: candidates }, op, question) ?? candidates[0];
  if (candidate && (await reapply(run, book, candidate, page))) return;
  if (isInSection) return leaveOpen(run, book);

  closeBranches(run, book);
  if (candidate) suspendDuringChange(run, book, candidate);
  const filled = filledIn(
    page,
    draftFor({ ...book, drafts: book.drafts.filter(({ isAhead }) => !isAhead) }, op, question),
  );
  await tidyUploads(run, filled.shown);
  return leaveShowing(run, filled, landingOf(execution, progressOf(run.head)?.course));
}

/** Feeds the draft if it answers the same question and is still valid. If not, it is set aside to fill the page in. */
async function reapply(run: Run, book: Book, draft: Draft, page: MadePage): Promise<boolean> {
  const { answer, wording } = draft;
  const { marks } = page.shown;
  let problems: Problem[] | undefined;
  if (draft.page?.question === marks.question && (wording ?? marks.key) === marks.key) {
    await saveCompletedEffect(run);
    // What fails now fails again when the visitor is shown the page or answers it, and is reported then.
    const verdict = await judgeAgain(run, draft, page).catch(() => undefined);
    if (run.writer.lost) throw run.writer.lost;
    if (verdict && !('problems' in verdict)) {
      forgetDrafts(run, book, (other) => other === draft);
      const { fields } = draft.page!;
      const unseen = draft === run.fresh ? undefined : true;
      const context = unseen ? run.execution.host.encodedContext : await contextOf(run, run.visit!);
      await feed(run, { kind: 'answer', answer, ...verdict, context, page: { ...marks, fields, unseen } });
      return true;
    }
    problems = verdict?.problems;
  }
  setAside(run, book, draft, problems);
  return false;
}

/** Gives nothing if the page has other fields now. */
async function judgeAgain(run: Run, { answer, page: before }: Draft, page: MadePage) {
  const forms = await formsOfMade(run, filledIn(page, { answer }));
  return fieldsOf(forms[answer.form ?? 0]) === before!.fields ? judge(run, answer, forms) : undefined;
}

function leaveOpen(run: Run, { drafts }: Book): Promise<void> {
  const marks = marksOf(run.execution);
  const begun = drafts.some(({ page }) => page?.section?.startsWith(marks.section!)) || undefined;
  return feed(run, { kind: 'open', page: { ...marks, begun } });
}
