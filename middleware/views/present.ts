import type { FormDescription } from '../../lib/forms/description.js';
import { unpackRecipe, type Recipe } from '../../lib/page/recipe.js';
import { renderPage } from '../../lib/page/render.js';
import type { RenderedPage } from '../../lib/page/settings.js';
import { validatorFor } from '../../lib/thread/running/render.js';
import type { Audience } from './audience.js';
import type { Showing } from './showing.js';
import { presentView, viewDataOf } from './present-view.js';
import { setScene } from './scene.js';
import { keyOf } from './view-forms.js';

/** Makes the page of a recipe for one request. No service code runs. */
export async function present(audience: Audience, recipe: Recipe, showing: Showing): Promise<RenderedPage> {
  const { scene, worded } = await setScene(audience, recipe, showing);
  const { source, rules, filling } = worded;
  if (source.kind === 'view') return presentView(source, worded, scene);

  const { runtime } = audience.route.service;
  const { settings, setting } = scene;
  let page: RenderedPage;
  if (source.kind === 'html') page = source;
  else {
    const validate = source.validateXhtml ? validatorFor(settings.doctype, runtime) : undefined;
    page = await renderPage(source.doc, { ...settings, transform: runtime.transform, validate }, source.gapValues);
    page = await runtime.rules.prepare(page, rules, setting);
  }
  const { html, forms } = page;
  return {
    html: filling ? await runtime.rules.refill(html, filling.answer, filling.problems, forms, setting) : html,
    forms,
  };
}

/**
 * Makes a stored page again, to judge an answer by its forms. That request's own URL is the page's action, and a layout's
 * form that leads back to the request's URL must not pass for ours. So the view is given another action, unless the
 * page has this one from `intKey`.
 */
export async function learnForms(audience: Audience, page: string, showing: Showing): Promise<FormDescription[]> {
  const action = page.includes(keyOf(showing.action!)) ? showing.action : `${showing.action}Again`;
  const recipe = unpackRecipe(page, audience.route.service.runtime.codec);
  return (await present(audience, recipe, { ...showing, action })).forms;
}

/** A view as a JSON client gets it. */
export async function presentJson(audience: Audience, recipe: Recipe & { source: { kind: 'view' } }, showing: Showing) {
  const { scene, worded } = await setScene(audience, recipe, showing);
  const { model, form } = await viewDataOf(recipe.source, worded, scene);
  return { view: recipe.source.name, model, form };
}
