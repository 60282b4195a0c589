import { JwigException } from '../../../exceptions.js';
import { uploadsOf } from '../../../forms/answer.js';
import type { Answer, Problem } from '../../../forms/submission.js';
import type { RenderedPage, RenderSettings } from '../../../page/render.js';
import { hasCodeGaps } from '../../../page/signature.js';
import { randomToken } from '../../../tokens.js';
import type { Xml } from '../../../xml/xml.js';
import { saveCompletedEffect } from './effects.js';
import { readDrafts, takeDraft } from './history.js';
import { blameSite, type ShowInstruction } from '../../authoring/operation.js';
import { renderFor, ruleSettingOf } from '../render.js';
import type { Run } from '../run.js';
import { interactionKeyFrom } from '../../replay/session-host.js';
import { dropUnusedUploads } from './upload-accounts.js';
import type { Outcome } from '../visit.js';

/** The reason that a document could not be shown, to be thrown into the thread. */
export class Unshowable {
  constructor(readonly error: unknown) {}
}

/** Gives no outcome if the page could not be rendered, and the thread has been told. */
export async function performShow(run: Run, { op, document, rules }: ShowInstruction): Promise<Outcome | undefined> {
  const { host } = run.execution;
  const usualKey = host.interactionKey;
  const key = run.head.progress?.rewound ? interactionKeyFrom(randomToken()) : usualKey;
  const url = (host.reply.origin ?? '') + host.sessionUrl + key;

  let page = await render(run, document, (form) => (form === 0 ? url : `${url}-${form}`));
  if (rules.powerforms && !(page instanceof Unshowable)) {
    await saveCompletedEffect(run);
    page = await run.runtime.rules.prepare(page, rules, ruleSettingOf(host, rules.messages)).catch(unshowable(run));
  }
  if (page instanceof Unshowable) return void (await run.feedError(page.error));

  const { forms } = page;
  // The code computed `continueUrl()` from the key that this page had before `back`.
  let html = key === usualKey ? page.html : page.html.replaceAll(usualKey, key);
  const { encoding, cookies } = host.reply;
  run.head.shown = { key, forms, encoding, cookies: cookies.length > 0 ? cookies : undefined };
  const draft = run.head.drafts && (await takeDraft(run, op));
  if (draft) html = await fillIn(run, html, draft, [], rules);

  run.setStatus('showing');
  run.publishOnCommit('show');
  await run.release(run.seconds('showTimeout'), html);
  run.shownLength = html.length;
  return { kind: 'page', origin: run.head.origin };
}

/** Code gaps run once for each showing and may be slow, so a page that has any is rendered under a claim. */
export async function render(
  run: Run,
  document: Xml,
  action?: RenderSettings['action'],
): Promise<RenderedPage | Unshowable> {
  const { session } = run.execution;
  const hasCode = hasCodeGaps(document);
  if (hasCode) await run.claim();
  else if (run.runtime.transform) await saveCompletedEffect(run);
  try {
    const work = () => renderFor(session, document, { action });
    return await (hasCode ? run.bounded("A page's code gaps", work) : work());
  } catch (error) {
    return unshowable(run)(error);
  }
}

function unshowable(run: Run) {
  return (error: unknown) => {
    if (run.writer.lost) throw run.writer.lost;
    return new Unshowable(error instanceof JwigException ? blameSite(error, run.execution.site) : error);
  };
}

/** Makes the stored page current again, filled in with an answer that was refused or discarded. */
export async function showAgain(
  run: Run,
  answer: Answer,
  problems: Problem[],
  { op, rules }: Pick<ShowInstruction, 'rules'> & { op: string | undefined },
): Promise<void> {
  const stored = await run.persist(() => run.runtime.store.readPage(run.thread.key));
  if (!stored) throw run.writer.lose();
  const html = await fillIn(run, stored.page, answer, problems, rules);
  dropUnusedUploads(run, [await readDrafts(run), run.head.shown!.kept]);
  const { origin } = run.head;
  run.setStatus('showing');
  Object.assign(run.head, { op, origin });
  await run.release(run.seconds('showTimeout'), html);
}

function fillIn(run: Run, html: string, answer: Answer, problems: Problem[], rules: ShowInstruction['rules']) {
  const shown = run.head.shown!;
  const faulty = new Set(problems.map((problem) => problem.field));
  const values = answer.values.filter(([name, value]) => !(value && typeof value === 'object' && faulty.has(name)));
  const kept = uploadsOf({ values });
  shown.kept = kept.length > 0 ? kept : undefined;
  const setting = { ...ruleSettingOf(run.execution.host, rules.messages), encoding: shown.encoding };
  return run.runtime.rules.refill(html, { ...answer, values }, problems, shown.forms ?? [], setting);
}
