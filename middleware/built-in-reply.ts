import { recipeOf } from '../lib/page/recipe.js';
import { view, View } from '../lib/page/view.js';
import { checkDocument } from '../lib/thread/authoring/checks.js';
import { defaultPages, type PageFacts, type Pages } from './built-in-pages.js';
import type { Exchange } from './exchange.js';
import { privateHeaders, sendPage, type PageReply } from './replies.js';
import { sendJson, sendRecipe } from './send-document.js';
import { fitDefaultStyle } from './sending/default-style.js';
import { present } from './views/present.js';

interface BuiltInReply extends Omit<PageReply, 'encoding'>, Pick<PageFacts, 'awayUrl' | 'returnUrl'> {
  message?: string;
  /** The interaction key for the page's form. */
  key?: string;
}

export async function sendBuiltIn(exchange: Exchange, name: keyof Pages, given: BuiltInReply = {}): Promise<void> {
  const { site, route, startUrl, request, response } = exchange;
  const sessionUrl = route.id && exchange.sessionUrl(route.id);
  const facts = {
    startUrl,
    sessionUrl,
    message: given.message || undefined,
    ...(given.awayUrl && { awayUrl: given.awayUrl, returnUrl: given.returnUrl }),
  };
  const action = given.key === undefined ? undefined : sessionUrl! + given.key;
  const reply = { ...given, headers: { ...privateHeaders, ...given.headers } };
  if (exchange.wantsJson) return sendJson(exchange, { page: name, ...facts, form: action && { action } }, reply);

  const replacement = site.options.pages?.[name];
  if (!replacement) {
    const { html } = await present(exchange, await recipeOf(defaultPages[name](facts)), { doctype: 'html5', action });
    return sendPage(exchange, fitDefaultStyle(exchange, html), reply);
  }
  const document = typeof replacement === 'function' ? await replacement(facts, request, response) : replacement;
  checkDocument(document, `pages.${name}`);
  const withFacts = document instanceof View ? view(document.name, { ...facts, ...document.model }) : document;
  await sendRecipe(exchange, await recipeOf(withFacts), { action }, reply);
}
