import * as transitions from '../../state/transitions.js';
import type { FormDescription } from '../../../forms/description.js';
import { pageNameOf } from '../../authoring/operation.js';
import { tagOf } from '../../authoring/page-paths.js';
import { fieldsOf } from '../../replay/questions.js';
import { drive } from '../perform/drive.js';
import { withAnswer, type Sending } from '../perform/judging.js';
import { bookOf, saveBook } from '../perform/keeping.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { forgetEarlierAnswers, setAside } from './drafts.js';
import { realign } from './realigning.js';

/**
 * Rebuilds a journey for today's code, and takes its visitor to what is new. `changing` is the key of a page that is
 * being answered anew. The rebuilding stops there, so that no step runs on the answer which is about to be replaced.
 */
export async function rebuild(run: Run, position: number, changing?: string): Promise<Outcome> {
  const name = pageNameOf(run.head.op!);
  await realign(run, position);
  const book = await bookOf(run);
  const replaced = changing && book.drafts.find(({ isAhead, page }) => isAhead && page?.key === changing);
  if (replaced) setAside(run, book, replaced);
  // As after a change, the visitor is led back to where they were. An answer to that page leads on from it.
  const course = run.fresh ? undefined : { to: { name, goal: tagOf(name) } };
  run.head = transitions.changeCourse(run.head, run.now, undefined, course);
  return drive(run);
}

/** The same, with an answer to the page that the old code showed last. It is applied if the new code comes to that page. */
export function rebuildWithAnswer(
  run: Run,
  position: number,
  sending: Sending,
  forms: FormDescription[],
): Promise<Outcome> {
  const { op, shown } = run.head;
  return withAnswer(run, sending, forms, shown!, async (answer) => {
    const book = await bookOf(run);
    const page = { ...shown!.marks!, fields: fieldsOf(forms[sending.action.form]) };
    await forgetEarlierAnswers(run, op!, page);
    book.drafts.push((run.fresh = { op, answer, page, isAhead: true }));
    saveBook(run, book);
    run.head = transitions.withReceipts(run.head, [sending.receipt]);
    run.publishOnCommit('resume');
    return rebuild(run, position);
  });
}
