import type { FormDescription } from '../../lib/forms/description.js';
import { kindsOf } from '../../lib/forms/field-kinds.js';
import { submitAnchorAsset } from '../../lib/page/assets.js';
import type { Recipe, Source } from '../../lib/page/recipe.js';
import { renderPart } from '../../lib/page/render.js';
import type { RenderedPage } from '../../lib/page/settings.js';
import { attributeMarkup } from '../../lib/page/tag.js';
import { modelWith } from '../../lib/page/view.js';
import { edited } from '../edits.js';
import { formStateOf } from './form-state.js';
import { renderByHost } from './host-render.js';
import type * as Scanner from './scan-markup.js';
import type { Scene } from './scene.js';
import { checkAnswerable, documentFormMark, readViewForms } from './view-forms.js';

type ViewSource = Source & { kind: 'view' };

/** The HTML parser is loaded when the first view is answered. */
let scanner: typeof Scanner | undefined;

/** What a view is given. Each document in its model is markup by now. */
export async function viewDataOf(source: ViewSource, { rules, filling }: Recipe, scene: Scene, formMark = '') {
  const { runtime } = scene.audience.route.service;
  const { action } = scene.showing;
  const settings = {
    ...scene.settings,
    encoding: undefined,
    action: action === undefined ? undefined : () => action + formMark,
  };
  const markup = source.parts.map(({ path, doc, gapValues }) => [path, renderPart(doc, settings, gapValues)] as const);
  const inits = rules.powerforms && (await runtime.rules.initsOf(rules.powerforms));
  const values = { ...inits, ...rules.values };
  const model = markup.length > 0 ? modelWith(source.model, markup) : source.model;
  return { model, values, form: formStateOf(values, filling, scene.showing) };
}

export async function presentView(source: ViewSource, recipe: Recipe, scene: Scene): Promise<RenderedPage> {
  const { audience, showing, settings, setting } = scene;
  const { runtime } = audience.route.service;
  const { model, values, form } = await viewDataOf(source, recipe, scene, documentFormMark);
  const html = await renderByHost(audience, source.name, model, form);
  if (showing.action === undefined) return { html, forms: [] };

  const scan = (scanner ??= await import('./scan-markup.js')).scanMarkup(html);
  const found = readViewForms(scan, showing.action, recipe.filling, settings.isToken);
  const { forms } = found;
  if (runtime.developing && forms.length === 0) checkAnswerable(scan, html, source.name, showing.action);
  const safe = withoutPasswords(recipe.rules.values, forms);
  if (safe) return presentView(source, { ...recipe, rules: { ...recipe.rules, values: safe } }, scene);

  let { edits } = found;
  let additions =
    recipe.rules.powerforms && forms.length > 0 ? await runtime.rules.browserMarkup(forms, recipe.rules, setting) : '';
  for (const [index, range] of found.documentForms.entries()) {
    const filled =
      range &&
      (await filledDocumentForm(edited(html, edits, range.start, range.end), index, forms, values, recipe, scene));
    if (!filled) continue;
    edits = [
      ...edits.filter(({ start }) => start < range.start || start >= range.end),
      { ...range, markup: filled.body },
    ];
    if (!additions.includes(filled.head)) additions += filled.head;
  }
  if (forms.some(({ controls }) => controls.some(({ type }) => type === 'anchor'))) {
    additions += `<script${attributeMarkup('src', settings.assetUrl(submitAnchorAsset))}></script>`;
  }
  if (additions) edits.push({ start: scan.placeForAssets ?? html.length, markup: additions });
  return { html: edited(html, edits), forms };
}

/** Only a view's markup tells which starting values are passwords. Nothing, if none is. */
function withoutPasswords(values: object | undefined, forms: FormDescription[]): object | undefined {
  if (!values) return undefined;
  const passwords = forms.flatMap((form) => kindsOf(form).passwords ?? []);
  if (!passwords.some((name) => Object.hasOwn(values, name))) return undefined;
  return Object.fromEntries(Object.entries(values).filter(([name]) => !passwords.includes(name)));
}

/** A form from a document in the model is filled in and marked as a page of its own. Nothing, if it stays as it is. */
async function filledDocumentForm(
  markup: string,
  index: number,
  forms: FormDescription[],
  values: object,
  { filling }: Recipe,
  { audience, setting }: Scene,
): Promise<{ head: string; body: string } | undefined> {
  const { rules } = audience.route.service.runtime;
  const isAnswered = filling && (filling.answer.form ?? 0) === index;
  if (!isAnswered && Object.keys(values).length === 0) return undefined;
  let { html } = await rules.prepare(
    { html: `<!DOCTYPE html><html><head></head><body>${markup}</body></html>`, forms },
    { values },
    setting,
  );
  if (isAnswered) html = await rules.refill(html, filling.answer, filling.problems, forms, setting);
  const [, head, body] = /<head>(.*?)<\/head><body>(.*)<\/body>/s.exec(html)!;
  return { head: head!, body: body! };
}
