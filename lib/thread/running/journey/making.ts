import { uploadsOf } from '../../../forms/answer.js';
import type { FormDescription } from '../../../forms/description.js';
import { withoutComputed, withoutRefusedUploads } from '../../../forms/field-kinds.js';
import type { Requirements } from '../../../forms/rules.js';
import { recipeFilledIn } from '../../../page/recipe.js';
import { storeTime } from '../../../runtime.js';
import { pageNameOf, type ShowInstruction } from '../../authoring/operation.js';
import { comingPage, pagePath, replacePageLinks, tagOf } from '../../authoring/page-paths.js';
import type { Execution } from '../../replay/execution.js';
import type { PageMarks } from '../../replay/journal.js';
import { questionOf, wordingOf } from '../../replay/questions.js';
import type { Shown } from '../../state/head.js';
import type { Draft } from '../book.js';
import { secondsOf } from '../deadlines.js';
import { replySettingsOf } from '../perform/showing.js';
import type { Occasion, Storable } from '../render.js';
import type { Run } from '../run.js';
import type { Facing } from '../visit.js';

/** A journey's page, made by code that stands at it. It is always a recipe, so that any of them can be sent alike. */
export interface MadePage {
  html: string;
  shown: Shown & { marks: PageMarks };
}

export const journeyOccasion = (rules: Requirements): Occasion => ({ rules, asRecipe: true });

export function marksOf(execution: Execution): PageMarks {
  return { key: wordingOf(execution), section: execution.host.trail!.current.path || undefined };
}

export function finishPage(execution: Execution, { html, recipe }: Storable): MadePage {
  const { host } = execution;
  const { op, document } = execution.pending as ShowInstruction;
  const marks = { ...marksOf(execution), question: questionOf(recipe!, host) };
  const { previous } = host.trail!.current;
  const goal = `~${tagOf(pageNameOf(op))}`;
  return {
    html: replacePageLinks(html, host.sessionUrl, (link) => link.replace(`~${comingPage}`, goal)),
    shown: {
      key: host.interactionKey,
      formKey: marks.key,
      ...replySettingsOf(execution, document),
      marks,
      back: previous && pagePath({ name: previous }),
    },
  };
}

export function filledIn({ html, shown }: MadePage, given: Pick<Draft, 'answer' | 'problems'> | undefined): MadePage {
  if (!given) return { html, shown };
  const { problems = [] } = given;
  const answer = withoutRefusedUploads(withoutComputed(given.answer, undefined), problems);
  const kept = uploadsOf(answer);
  return {
    html: recipeFilledIn(html, { messages: undefined }, { answer, problems }),
    shown: { ...shown, kept: kept.length > 0 ? kept : undefined },
  };
}

/** The forms of a page that is not the stored one, as this request would get them. */
export function formsOfMade(run: Run, { html, shown }: MadePage): Promise<FormDescription[]> {
  const deadline = storeTime(run.runtime) + secondsOf(run.execution, 'showTimeout') * 1000;
  const facing: Facing = { state: { status: 'showing', deadline }, shown, origin: run.head.origin };
  return run.visit!.formsOf(facing, undefined, () => Promise.resolve(html));
}
