import * as transitions from '../../state/transitions.js';
import { withoutRefusedUploads } from '../../../forms/field-kinds.js';
import type { Answer } from '../../../forms/submission.js';
import { pageNameOf, type ShowInstruction } from '../../authoring/operation.js';
import { pagePath } from '../../authoring/page-paths.js';
import type { Execution } from '../../replay/execution.js';
import { reachOf, type Entry } from '../../replay/journal.js';
import { fieldsOf } from '../../replay/questions.js';
import { nextSeed } from '../../replay/seeds.js';
import { tryOut } from '../../replay/trial.js';
import { refusalOf } from '../action.js';
import type { Book } from '../book.js';
import { releaseToVisitor } from '../ownership.js';
import { drive } from '../perform/drive.js';
import { entryFor, withAnswer, type Sending } from '../perform/judging.js';
import { bookOf, forgetDrafts, tidyUploads } from '../perform/keeping.js';
import { catchUp, feed } from '../recording.js';
import { composeForStore } from '../render.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { cutForChange, draftFor, forgetEarlierAnswers, keepTyped } from './drafts.js';
import { landingOf } from './landing.js';
import { filledIn, finishPage, formsOfMade, journeyOccasion, type MadePage } from './making.js';

/** The position of the page in reach that `isWanted`, the latest if there are several. */
export function findEarlier({ entries }: Execution, isWanted: (entry: Entry) => boolean): number | undefined {
  const position = entries.findLastIndex((entry) => entry.page !== undefined && isWanted(entry));
  return position >= reachOf(entries) ? position : undefined;
}

/** Makes the page at `position` again, on a copy of the thread. It is filled in with what the visitor last sent to it. */
export async function makeEarlier(
  execution: Execution,
  position: number,
  book: Book,
): Promise<MadePage & { copy: Execution }> {
  const { op, answer, page: marks } = execution.entries[position] as Required<Entry> & { answer?: Answer };
  const { execution: copy } = await tryOut(execution, position, undefined);
  copy.expect(op);
  const { document, rules } = copy.pending as ShowInstruction;
  const made = finishPage(copy, await composeForStore(copy.session, document, journeyOccasion(rules)));
  // The key is the one that the journal knows the page by, even if a deploy has reworded it.
  made.shown = { ...made.shown, formKey: marks.key, cookies: undefined };
  const aside = book.drafts.filter((draft) => !draft.isAhead && (!answer || draft.problems));
  return {
    ...filledIn(made, draftFor({ ...book, drafts: aside }, op, made.shown.marks.question) ?? (answer && { answer })),
    copy,
  };
}

/** Takes an answer to a page that the journey has passed, and rebuilds the rest from there. */
export async function answerEarlier(run: Run, position: number, sending: Sending): Promise<Outcome> {
  const { execution } = run;
  const { visit, action } = sending;
  const before = execution.entries[position]!;
  const op = before.op!;
  const page = await makeEarlier(execution, position, await bookOf(run));
  const forms = await formsOfMade(run, page);
  const refusal = refusalOf(
    { state: run.head.state, shown: page.shown, origin: run.head.origin },
    action,
    forms,
    visit,
  );
  if (refusal) return refusal;
  const { marks } = page.shown;
  const course = { after: op, section: marks.section, goal: action.goal };

  return withAnswer(run, sending, forms, page.shown, async (answer) => {
    // The same again, from a double click or a walk through the pages, changes nothing.
    if (
      !answer.overLimit &&
      nextSeed(page.copy.entries, { kind: 'answer', answer }, op) === before.seed &&
      fieldsOf(forms[action.form]) === before.page!.fields
    ) {
      await forgetEarlierAnswers(run, op, marks);
      return stay(run, landingOf(execution, course));
    }
    const judged = await entryFor(run, sending, answer, forms, page.copy);
    if ('problems' in judged) {
      await keepTyped(run, op, withoutRefusedUploads(answer, judged.problems), marks, judged.problems);
      const outcome = await stay(run, pagePath({ name: pageNameOf(op), goal: action.goal }));
      return judged.failure ? { kind: 'failed', ...judged.failure } : { ...outcome, isRefused: true };
    }

    await forgetEarlierAnswers(run, op, marks);
    const [first] = await cutForChange(run, position, run.head.op);
    run.replaced = before.answer && first;
    forgetDrafts(run, await bookOf(run), (draft) => draft === run.replaced);
    run.head = transitions.changeCourse(run.head, run.now, undefined, course);
    run.publishOnCommit('resume');
    await catchUp(run);
    await feed(run, { ...judged.entry, page: { ...marks, fields: fieldsOf(forms[action.form]) } });
    return drive(run);
  });
}

/** Moves the visitor, and leaves the journey at the page where it waits. */
async function stay(run: Run, at: string): Promise<Outcome & { kind: 'page' }> {
  const { shown } = run.head;
  await tidyUploads(run, shown);
  await releaseToVisitor(run, (deadline) => transitions.show(run.head, run.now, shown!, deadline, at));
  run.shownLength = 0;
  return { kind: 'page', origin: run.head.origin, at };
}
