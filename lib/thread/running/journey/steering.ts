import * as transitions from '../../state/transitions.js';
import { ShowException } from '../../../exceptions.js';
import { phrase } from '../../../forms/messages.js';
import { ourProblem } from '../../../forms/problems.js';
import type { Problem } from '../../../forms/submission.js';
import {
  blameSite,
  pageNameOf,
  showSignature,
  type BackInstruction,
  type ReviseInstruction,
} from '../../authoring/operation.js';
import { tagOf } from '../../authoring/page-paths.js';
import type { Execution, Pending } from '../../replay/execution.js';
import { beginsInteraction, currentInteraction, isBarrier, reachOf, type Entry } from '../../replay/journal.js';
import { progressOf, type Course } from '../../state/head.js';
import { refuseToGoBack } from '../perform/history.js';
import { bookOf, cutAndKeep, forgetDrafts, saveBook } from '../perform/keeping.js';
import { catchUp, feedError } from '../recording.js';
import type { Run } from '../run.js';
import { cutForChange, setAside } from './drafts.js';

/** `back` and `change` in a journey. The answer that asked for it is not kept as one, and the visitor is sent to the page. */
export async function navigate(run: Run, { name, isChange }: BackInstruction): Promise<void> {
  const { entries } = run.execution;
  const from = lastAnswerInReach(entries);
  const pages = from === undefined ? [] : entries.slice(reachOf(entries), from + 1).filter(({ page }) => page);
  const own = pages.at(-1);
  const target =
    name === undefined
      ? (pages.findLast((entry) => entry !== own && entry.answer && entry.page!.section === own!.page!.section) ?? own)
      : pages.findLast(({ op }) => op === showSignature(name));
  if (!target) return refuseToGoBack(run, isChange ? 'change' : 'back', name);
  const goal = isChange && tagOf(pageNameOf(own!.op!));
  await withdraw(run, from!, from!, { to: { name: pageNameOf(target.op!), goal } });
}

/** Adds an item to a list, or removes one. */
export async function revise(run: Run, { target, value, section, isAdded }: ReviseInstruction): Promise<void> {
  const { entries, site } = run.execution;
  const position = entries.findLastIndex(({ op }) => op === target);
  const from = lastAnswerInReach(entries);
  if (position < reachOf(entries) || from === undefined || from < position) {
    const message =
      'A list can be changed only after a page that follows it, with no step, shared write or timeout since the list.';
    return feedError(run, blameSite(new ShowException(message), site));
  }
  await withdraw(run, position, from, isAdded ? { into: section } : { to: { name: pageNameOf(entries[from]!.op!) } });
  const book = await bookOf(run);
  book.outcomes.find(({ op }) => op === target)!.value = run.runtime.codec.encode(value);
  if (!isAdded) {
    book.outcomes = book.outcomes.filter((outcome) => !outcome.section?.startsWith(section));
    forgetDrafts(run, book, ({ page }) => page?.section?.startsWith(section) ?? false);
  }
  saveBook(run, book);
}

/** A shared block is stopped only if it turns out to write. */
export function needsConsent(pending: Pending): boolean {
  if (pending.kind === 'step') return !pending.repeatable && !pending.once;
  return !['show', 'shared', 'recall', 'threw'].includes(pending.kind);
}

/** Whether the code has come here on an answer that the visitor has not seen it take. No effect or ending may follow one. */
export function followsUnseenAnswer({ entries }: Execution): boolean {
  const position = lastAnswerInReach(entries);
  return position !== undefined && entries[position]!.page?.unseen === true;
}

/** Takes an answer back, the last unless another is named, so that its page is asked again, filled in. */
export async function askAgain(
  run: Run,
  position = lastAnswerInReach(run.execution.entries)!,
  problems?: Problem[],
): Promise<void> {
  const failed = currentInteraction(run.execution.entries).filter(({ kind }) => kind === 'error');
  const [draft] = await cutAndKeep(run, position);
  const book = await bookOf(run);
  // A step whose error is why the page is asked again must run again.
  if (run.execution.pending.kind === 'threw') {
    book.outcomes = book.outcomes.filter(
      ({ op, section }) => !failed.some((entry) => entry.op === op && entry.section === section),
    );
  }
  setAside(run, book, draft!, problems);
  await catchUp(run);
}

/**
 * A journey's code has thrown, with no effect since the last answer. If that was applied unseen, it may be what no longer
 * holds, and is asked again. If that does not help, the visitor's own answer is. False if there is nothing left to try.
 */
export async function retreat(run: Run, error: unknown): Promise<boolean> {
  const { entries, type } = run.execution;
  const last = entries.findLastIndex(beginsInteraction);
  if (run.failure || entries[last]!.kind !== 'answer') return false;
  if (entries[last]!.page!.unseen && !run.hasRetreated) {
    run.hasRetreated = true;
    type.service.log.write(
      `${type.name} thread ${run.thread.key} threw on an earlier answer, which is asked again`,
      error,
    );
    await askAgain(run, last);
    return true;
  }
  const own = entries.findLastIndex((entry) => entry.kind === 'answer' && !entry.page!.unseen);
  if (own !== last && own < reachOf(entries)) return false;
  const name = pageNameOf(entries[own]!.op!);
  const { course } = progressOf(run.head) ?? {};
  run.failure = { error };
  // With no request waiting, this page is all that the visitor will hear of it.
  await askAgain(
    run,
    own,
    run.isAwaited ? undefined : [ourProblem(undefined, [phrase('failed')], run.runtime.messages)],
  );
  run.head = transitions.changeCourse(run.head, run.now, undefined, {
    to: { name, goal: course && 'goal' in course ? course.goal : undefined },
  });
  return true;
}

export function lastAnswerInReach(entries: readonly Entry[]): number | undefined {
  const position = entries.findLastIndex((entry) => entry.kind === 'answer' || isBarrier(entry));
  return entries[position]?.kind === 'answer' ? position : undefined;
}

/** Rebuilds from `position`. The answer at `from` only pressed a button, so the one that it replaced stands again. */
async function withdraw(run: Run, position: number, from: number, course: Course): Promise<void> {
  const { execution, replaced } = run;
  const { op } = execution.entries[from]!;
  const drafts = await cutForChange(run, position, op);
  const book = await bookOf(run);
  const pressed = drafts.at(-1)!;
  if (replaced && replaced.op === op) Object.assign(pressed, replaced);
  else setAside(run, book, pressed);
  run.replaced = undefined;
  run.head = transitions.changeCourse(run.head, run.now, undefined, course);
  await catchUp(run);
}
