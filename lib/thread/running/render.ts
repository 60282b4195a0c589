import { ShowException } from '../../exceptions.js';
import type { FormDescription } from '../../forms/description.js';
import type { Requirements, RuleSetting } from '../../forms/rules.js';
import { runCodeGaps } from '../../page/code-gaps.js';
import { packRecipe, recipeOf, type Recipe } from '../../page/recipe.js';
import { renderPage, renderPart, type RenderedPage, type RenderSettings } from '../../page/render.js';
import { hasCodeGaps } from '../../page/signature.js';
import { documentsIn, View, type Showable } from '../../page/view.js';
import type { Runtime } from '../../runtime.js';
import type { Doctype } from '../../validity/rules.js';
import type { Composition } from '../../xml/composition.js';
import { holdingsOf, holdsLive } from '../../xml/fragment.js';
import type { Xml } from '../../xml/xml.js';
import type { ThreadHost } from '../authoring/host.js';
import { hostOf } from '../authoring/server-thread.js';

/** The folder, under each service's URL, from which our own scripts and styles are served. */
export const assetFolder = '_jwig';

function assetUrlOf({ base, type }: ThreadHost): (name: string) => string {
  return (name) => `${base}${type.service.path}${assetFolder}/${name}`;
}

export function ruleSettingOf(host: ThreadHost, messages: RuleSetting['messages']): RuleSetting {
  const common = host.type.service.runtime.messages;
  return {
    assetUrl: assetUrlOf(host),
    encoding: host.reply.encoding,
    messages: messages ? { ...common, ...messages } : common,
  };
}

export function validatorFor(doctype: Doctype, { allowAttributes }: Runtime): RenderSettings['validate'] {
  return async (root, placeOf) =>
    (await import('../../validity/validate.js')).validatePage(root, doctype, placeOf, allowAttributes);
}

export function showsCodeGaps(document: Showable): boolean {
  return document instanceof View
    ? documentsIn(document.model).some(({ doc }) => hasCodeGaps(doc))
    : hasCodeGaps(document);
}

export interface Occasion extends Pick<RenderSettings, 'action'> {
  rules?: Requirements;
  asRecipe?: true;
}

/** Makes as much of a page as can be made without the request that will fetch it, by the settings of its thread. */
export async function compose(
  thread: { validateXhtml: boolean },
  document: Showable,
  { action, rules = {}, asRecipe }: Occasion = {},
): Promise<RenderedPage | Recipe> {
  const host = hostOf(thread);
  const {
    service: { runtime },
    doctype,
  } = host.type;
  const { validateXhtml } = thread;
  const settings: RenderSettings = {
    doctype,
    action,
    encoding: host.reply.encoding,
    transform: runtime.transform,
    assetUrl: assetUrlOf(host),
    urlOf: linkUrlOf(host),
    validate: validateXhtml ? validatorFor(doctype, runtime) : undefined,
    warn: runtime.warnAuthor,
  };
  if (rules.values !== undefined && (typeof rules.values !== 'object' || Array.isArray(rules.values))) {
    throw new ShowException('The "values" of show must be an object of values by field, such as { name: \'Ann\' }');
  }
  if (document instanceof View) {
    const recipe = await recipeOf(document, rules);
    // The thread hears now of what is wrong whatever the request.
    for (const { doc, gapValues } of recipe.source.kind === 'view' ? recipe.source.parts : [])
      renderPart(doc, settings, gapValues);
    if (rules.powerforms) await runtime.rules.initsOf(rules.powerforms);
    return recipe;
  }

  const gapValues = hasCodeGaps(document) ? await runCodeGaps(document as Composition) : [];
  const isLive =
    holdingsOf(document as Composition) & holdsLive || gapValues.some((value) => holdingsOf(value) & holdsLive);
  if (isLive || asRecipe || (rules.powerforms && runtime.wordsByRequest)) {
    const trial = await renderPage(document, { ...settings, transform: undefined, validate: undefined }, gapValues);
    // A transform may yet add the fields that the rules name.
    const validate = rules.validate !== false && !runtime.transform;
    await runtime.rules.prepare(trial, { powerforms: rules.powerforms, validate }, ruleSettingOf(host, rules.messages));
    return { source: { kind: 'xml', doc: document, gapValues, validateXhtml }, rules };
  }
  const page = renderPage(document, settings, gapValues);
  if (!rules.powerforms && !rules.values) return page;
  return runtime.rules.prepare(await page, rules, ruleSettingOf(host, rules.messages));
}

/** The forms of a page, with its code gaps left empty. */
export async function sketchForms({ doctype, service }: ThreadHost['type'], document: Xml): Promise<FormDescription[]> {
  const { transform } = service.runtime;
  const settings = { doctype, action: () => '/', urlOf: () => '/', assetUrl: String, transform };
  return (await renderPage(document, settings, [])).forms;
}

/** A page as the store keeps it. Only a finished one has `forms`. */
export interface Storable {
  html: string;
  forms?: FormDescription[];
  /** What `html` holds, if it is not finished. */
  recipe?: Recipe;
}

export async function composeForStore(
  thread: { validateXhtml: boolean },
  document: Showable,
  occasion?: Occasion,
): Promise<Storable> {
  const host = hostOf(thread);
  const page = await compose(thread, document, occasion);
  return 'source' in page
    ? { html: packRecipe(page, host.type.service.runtime.codec, linkUrlOf(host)), recipe: page }
    : page;
}

function linkUrlOf(host: ThreadHost): RenderSettings['urlOf'] {
  return (threadClass) => (host.reply.origin ?? '') + host.base + host.type.service.typeOf(threadClass).path;
}
