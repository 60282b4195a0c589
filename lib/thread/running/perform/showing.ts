import * as transitions from '../../state/transitions.js';
import { JwigException } from '../../../exceptions.js';
import { uploadsOf } from '../../../forms/answer.js';
import { withoutComputed, withoutRefusedUploads } from '../../../forms/field-kinds.js';
import type { Answer, Problem } from '../../../forms/submission.js';
import { formAction } from '../../../page/form-tags.js';
import { isRecipe, recipeFilledIn } from '../../../page/recipe.js';
import { View, type Showable } from '../../../page/view.js';
import { blameSite, type ShowInstruction } from '../../authoring/operation.js';
import type { Execution } from '../../replay/execution.js';
import { beginsInteraction } from '../../replay/journal.js';
import { interactionKeyFrom } from '../../replay/seeds.js';
import { progressOf, type Shown } from '../../state/head.js';
import { bounded } from '../deadlines.js';
import { claimForEffect, releaseToVisitor } from '../ownership.js';
import { feedError } from '../recording.js';
import { composeForStore, ruleSettingOf, showsCodeGaps, type Occasion, type Storable } from '../render.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { saveCompletedEffect } from './effects.js';
import { takeDraft } from './history.js';
import { tidyUploads } from './keeping.js';

/** The reason that a document could not be shown, to be thrown into the thread. */
export class Unshowable {
  constructor(readonly error: unknown) {}
}

/** Gives no outcome if the page could not be rendered, and the thread has been told. `typed` fills it in. */
export async function performShow(
  run: Run,
  { op, document, rules }: ShowInstruction,
  typed?: Answer,
): Promise<Outcome | void> {
  const { host } = run.execution;
  const standIn = `${run.thread.key}F0rm`;
  const url = (host.reply.origin ?? '') + host.sessionUrl + standIn;

  const page = await render(run, document, { action: (form) => formAction(url, form), rules });
  if (page instanceof Unshowable) return feedError(run, page.error);

  const { key, formKey, html } = withKeys(run, page.html, standIn);
  const { encoding, cookies } = replySettingsOf(run.execution, document);
  const blank = { shown: { key, formKey, forms: page.forms, encoding, cookies }, html };
  const tidies = typed !== undefined || run.head.drafts;
  const answer = typed ?? (run.head.drafts && (await takeDraft(run, op)));
  const filled = answer ? await fillIn(run, blank.shown, html, withoutComputed(answer, page.forms), [], rules) : blank;
  if (tidies) await tidyUploads(run, filled.shown);
  return await leaveShowing(run, filled);
}

export function replySettingsOf({ host }: Execution, document: Showable): Pick<Shown, 'encoding' | 'cookies'> {
  const { encoding, cookies } = host.reply;
  return {
    encoding: document instanceof View ? undefined : encoding,
    cookies: cookies.length > 0 ? cookies : undefined,
  };
}

/** The run's last commit. `at` is the page of a journey that the visitor is taken to. */
export async function leaveShowing(
  run: Run,
  { shown, html }: { shown: Shown; html: string },
  at?: string,
): Promise<Outcome> {
  run.publishOnCommit('show');
  await releaseToVisitor(run, (deadline) => transitions.show(run.head, run.here, shown, deadline, at), html);
  run.shownLength = html.length;
  return { kind: 'page', origin: run.head.origin, at };
}

/** Each key follows from the one before, so a page that comes again has new ones, unless the store has lost it. */
function withKeys({ head, execution: { host, entries } }: Run, html: string, standIn: string) {
  const before = head.shown?.formKey;
  const last = entries.at(-1)!;
  const isRewound = progressOf(head)?.rewound;
  // A step that asked for the key may have run on another node.
  const mayBeKnown = host.hasMadeKey || !beginsInteraction(last);
  const key = !mayBeKnown ? undefined : isRewound ? interactionKeyFrom(`${before} again`) : host.interactionKey;
  const formKey = host.keyWasAsked ? key! : interactionKeyFrom(`${before} ${last.seed} ${html}`);
  html = html.replaceAll(standIn, formKey);
  // The code computed `continueUrl()` from the key that this page had before `back`.
  return { key, formKey, html: isRewound && key ? html.replaceAll(host.interactionKey, key) : html };
}

/** Code gaps run once for each showing and may be slow, so a page that has any is rendered under a claim. */
export async function render(run: Run, document: Showable, occasion: Occasion = {}): Promise<Storable | Unshowable> {
  const { session } = run.execution;
  const hasCode = showsCodeGaps(document);
  if (hasCode) await claimForEffect(run);
  else if (run.runtime.transform || occasion.rules?.powerforms) await saveCompletedEffect(run);
  try {
    const work = () => composeForStore(session, document, occasion);
    return await (hasCode ? bounded(run, "A page's code gaps", work) : work());
  } catch (error) {
    if (run.writer.lost) throw run.writer.lost;
    return new Unshowable(error instanceof JwigException ? blameSite(error, run.execution.site) : error);
  }
}

/** Makes the stored page current again, filled in with an answer that was refused or discarded. */
export async function showAgain(
  run: Run,
  answer: Answer,
  problems: Problem[],
  { op, rules }: Pick<ShowInstruction, 'rules'> & { op: string | undefined },
  path?: string,
): Promise<void> {
  const stored = await run.writer.persist(() => run.runtime.store.readPage(run.thread.key));
  // A thread that was ended meanwhile may have no page.
  if (!stored?.page) throw run.writer.lose();
  const { shown, html } = await fillIn(run, run.head.shown!, stored.page, answer, problems, rules);
  await tidyUploads(run, shown);
  const at = { ...run.now, code: { op, origin: run.head.origin } };
  await releaseToVisitor(run, (deadline) => transitions.show(run.head, at, shown, deadline, path), html);
}

export async function fillIn(
  run: Run,
  shown: Shown,
  page: string,
  answer: Answer,
  problems: Problem[],
  rules: ShowInstruction['rules'],
): Promise<{ shown: Shown; html: string }> {
  const { values } = withoutRefusedUploads(answer, problems);
  const kept = uploadsOf({ values });
  const setting = { ...ruleSettingOf(run.execution.host, rules.messages), encoding: shown.encoding };
  const html =
    isRecipe(page) || run.runtime.wordsByRequest
      ? recipeFilledIn(
          page,
          { forms: shown.forms, messages: rules.messages },
          { answer: { ...answer, values }, problems },
        )
      : await run.runtime.rules.refill(page, { ...answer, values }, problems, shown.forms ?? [], setting);
  return { shown: { ...shown, kept: kept.length > 0 ? kept : undefined }, html };
}
