import type { Recipe } from '../../lib/page/recipe.js';
import { renderPage } from '../../lib/page/render.js';
import type { RenderedPage } from '../../lib/page/settings.js';
import { validatorFor } from '../../lib/thread/running/render.js';
import type { Audience } from './audience.js';
import type { Showing } from './showing.js';
import { presentView, viewDataOf } from './present-view.js';
import { setScene } from './scene.js';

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
    const validate = source.validateXhtml ? validatorFor(settings.doctype) : undefined;
    page = await renderPage(source.doc, { ...settings, transform: runtime.transform, validate }, source.gapValues);
    page = await runtime.rules.prepare(page, rules, setting);
  }
  const { html, forms } = page;
  return {
    html: filling ? await runtime.rules.refill(html, filling.answer, filling.problems, forms, setting) : html,
    forms,
  };
}

/** A view as a JSON client gets it. */
export async function presentJson(audience: Audience, recipe: Recipe & { source: { kind: 'view' } }, showing: Showing) {
  const { scene, worded } = await setScene(audience, recipe, showing);
  const { model, form } = await viewDataOf(recipe.source, worded, scene);
  return { view: recipe.source.name, model, form };
}
