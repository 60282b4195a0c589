import { readAnswer } from '../../../forms/answer.js';
import type { FormDescription } from '../../../forms/description.js';
import { kindsOf } from '../../../forms/field-kinds.js';
import { overLimitProblems } from '../../../forms/over-limit.js';
import { inPageOrder, withNewFields } from '../../../forms/problems.js';
import type { Answer, Problem } from '../../../forms/submission.js';
import type { ShowInstruction } from '../../authoring/operation.js';
import type { Execution } from '../../replay/execution.js';
import type { Entry, EntryFields } from '../../replay/journal.js';
import type { Shown } from '../../state/head.js';
import type { Action } from '../action.js';
import { bounded } from '../deadlines.js';
import { ruleSettingOf } from '../render.js';
import type { Run } from '../run.js';
import type { Outcome, Visit } from '../visit.js';
import { admitUploads, uploadBlobName } from './upload-accounts.js';

/** A request that answers a page. */
export interface Sending {
  visit: Visit;
  action: Action;
  receipt: string;
}

/** Reads the answer, and calls `use` with it while its uploads have their room in the store. */
export async function withAnswer(
  run: Run,
  { visit, action, receipt }: Sending,
  forms: FormDescription[],
  shown: Shown,
  use: (answer: Answer) => Promise<Outcome>,
): Promise<Outcome> {
  const form = forms[action.form];
  const { answer, blobs } = readAnswer(await visit.submission(form, shown.encoding), form, {
    formIndex: action.form,
    nameBlob: (index) => uploadBlobName(receipt, index),
    kept: shown.kept,
    trims: run.execution.type.isJourney,
  });
  if (!shown.forms) answer.fields = kindsOf(form);
  const release =
    blobs.size > 0 || answer.overLimit ? await admitUploads(run, answer, blobs, form !== undefined) : undefined;
  try {
    const outcome = await use(answer);
    return answer.overLimit && outcome.kind === 'page' ? { ...outcome, isTooLarge: true } : outcome;
  } finally {
    release?.();
  }
}

/** The entry for an answer that `page` accepts, or else why it does not. */
export async function entryFor(
  run: Run,
  { visit, receipt }: Sending,
  answer: Answer,
  forms: FormDescription[],
  page = run.execution,
): Promise<{ entry: EntryFields } | { problems: Problem[]; failure?: { error: unknown } }> {
  try {
    const judged = await judge(run, answer, forms, page);
    if ('problems' in judged) return judged;
    const entry: EntryFields = { kind: 'answer', answer, receipt, ...judged, context: await contextOf(run, visit) };
    if (visit.origin !== page.host.origin) entry.origin = visit.origin;
    if (visit.base !== page.host.base) entry.base = visit.base;
    return { entry };
  } catch (error) {
    run.publishOnCommit('error', error);
    return { problems: [], failure: { error } };
  }
}

/** Holds an answer against the requirements of the page that the last argument stands at. */
export async function judge(
  run: Run,
  answer: Answer,
  forms: FormDescription[],
  { pending, host }: Execution = run.execution,
): Promise<{ problems: Problem[] } | Pick<Entry, 'value'>> {
  const { execution, runtime } = run;
  const { rules } = pending as ShowInstruction;
  const setting = ruleSettingOf(host, rules.messages);
  const checked = answer.skipped ? {} : runtime.rules.check(answer, forms, rules, execution.uploads, setting);
  const verdict = checked instanceof Promise ? await bounded(run, "A page's schema or check", () => checked) : checked;
  if (answer.overLimit) {
    const problems = withNewFields(overLimitProblems(answer, runtime.limits, setting.messages), verdict.problems ?? []);
    return { problems: inPageOrder(problems, forms[answer.form ?? 0]) };
  }
  if (verdict.problems)
    return answer.fields ? { problems: inPageOrder(verdict.problems, forms[answer.form ?? 0]) } : verdict;
  const value = verdict.data === undefined ? undefined : runtime.codec.encode(verdict.data, "the schema's output");
  return { value };
}

export function contextOf(run: Run, visit: Visit): Promise<string | undefined> | undefined {
  const given = visit.context();
  if (given === undefined) return undefined;
  return bounded(run, 'context(req)', () => given).then((context: unknown) =>
    context === undefined ? undefined : run.runtime.codec.encode(context, 'context(req)'),
  );
}
