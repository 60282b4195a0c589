import { recipeOf } from '../../../page/recipe.js';
import { View } from '../../../page/view.js';
import { pageNameOf, type ShowInstruction } from '../../authoring/operation.js';
import type { Execution, Pending } from '../../replay/execution.js';
import type { Entry, EntryFields } from '../../replay/journal.js';
import { fieldsOf, questionOf } from '../../replay/questions.js';
import { nextSeed } from '../../replay/seeds.js';
import { tryOut } from '../../replay/trial.js';
import type { LiveThread } from '../live-thread.js';
import { sketchForms, showsCodeGaps } from '../render.js';
import { marksOf } from './making.js';
import { followsUnseenAnswer, lastAnswerInReach, needsConsent } from './steering.js';

/** Code that loops on made-up results has to be stopped. */
const mostNewOperations = 200;

/**
 * The first page that a journey would ask if it were rebuilt from `position`, other than those that it waits at already.
 * It is worked out on a copy. No step, shared block, code gap, view, schema or check runs, so it can be too hopeful.
 */
export async function forecastRebuilding(
  { execution, head }: LiveThread,
  position: number,
): Promise<string | undefined> {
  const { entries, type } = execution;
  const { execution: copy } = await tryOut(execution, position, undefined);
  const unused = entries.slice(position);
  let firstOpened: string | undefined;

  function take(isWanted: (entry: Entry) => boolean): Entry | undefined {
    const index = unused.findIndex(isWanted);
    return index < 0 ? undefined : unused.splice(index, 1)[0];
  }

  /** What the copy would be fed. Nothing if it would wait. */
  async function nextEntry(pending: Pending): Promise<EntryFields | undefined> {
    const { op } = pending;
    const section = copy.host.trail!.current.path || undefined;
    if (pending.kind === 'show') {
      const before = take((entry) => entry.op === op);
      if (before?.answer && (await isStillAnswered(copy, before)))
        return { ...before, page: { ...before.page!, unseen: true } };
      if (!section) return undefined;
      // A section that was open at this page, or had not been begun, has lost nothing.
      if (before?.answer || unused.some(({ answer, page }) => answer && page?.section === section)) firstOpened ??= op;
      return { kind: 'open', page: { ...marksOf(copy), begun: before?.page?.begun } };
    }
    const isPassed = pending.kind === 'step' || pending.kind === 'shared' || pending.kind === 'recall';
    if (!isPassed || (needsConsent(pending) && followsUnseenAnswer(copy))) return undefined;
    const value = pending.kind === 'recall' ? type.service.runtime.codec.encode(pending.initial) : undefined;
    return take((entry) => entry.op === op && (!entry.once || entry.section === section)) ?? { kind: 'result', value };
  }

  while (copy.entries.length < entries.length + mostNewOperations) {
    const { op } = copy.pending;
    const fields = await nextEntry(copy.pending);
    if (!fields) break;
    copy.append({ ...fields, op, time: entries.at(-1)!.time, seed: nextSeed(copy.entries, fields, op) });
    await copy.catchUp();
  }

  // Where the code would act, end or throw, the answer before that is asked again.
  const stop = copy.pending.kind === 'show' ? copy.pending.op : copy.entries[lastAnswerInReach(copy.entries) ?? 0]!.op;
  const asked = firstOpened ?? (stop === head.op ? undefined : stop);
  return asked && pageNameOf(asked);
}

async function isStillAnswered({ pending, host, type }: Execution, { answer, page }: Entry): Promise<boolean> {
  const { document } = pending as ShowInstruction;
  if (showsCodeGaps(document)) return true;
  if (questionOf(await recipeOf(document), host) !== page!.question) return false;
  return document instanceof View || fieldsOf((await sketchForms(type, document))[answer!.form ?? 0]) === page!.fields;
}
