import type { Messages } from '../../lib/forms/messages.js';
import { reworded } from '../../lib/forms/problems.js';
import type { RuleSetting } from '../../lib/forms/rules.js';
import { formAction } from '../../lib/page/form-tags.js';
import type { Recipe } from '../../lib/page/recipe.js';
import type { RenderSettings } from '../../lib/page/settings.js';
import { storedUrlOf } from '../../lib/xml/stored.js';
import { assetUrlOf } from '../assets.js';
import type { Audience } from './audience.js';
import type { Showing } from './showing.js';
import { HostLocals } from './host-locals.js';

/** All that goes into making a recipe's page for one request. */
export interface Scene {
  audience: Audience;
  showing: Showing;
  settings: RenderSettings;
  setting: RuleSetting;
}

/** Also gives the recipe with its errors in the language of this request. */
export async function setScene(
  audience: Audience,
  recipe: Recipe,
  showing: Showing,
): Promise<{ scene: Scene; worded: Recipe }> {
  const { route, base } = audience;
  const { service, type } = route;
  const { action, encoding, origin = '' } = showing;
  const { filling, rules } = recipe;
  const isNeeded = filling !== undefined || rules.powerforms !== undefined;
  const messages = isNeeded ? { ...(await messagesFor(audience)), ...rules.messages } : undefined;

  const locals = new HostLocals(audience);
  const assetUrl = (name: string) => assetUrlOf(audience, name);
  const settings: RenderSettings = {
    doctype: showing.doctype ?? type?.doctype ?? service.runtime.doctype,
    encoding,
    action: action === undefined ? undefined : (index) => formAction(action, index),
    assetUrl,
    urlOf: (link) => storedUrlOf(link) ?? origin + base + service.typeOf(link).path,
    live: locals.live,
    isToken: locals.isToken,
  };
  const problems = filling?.problems.map((problem) => reworded(problem, messages));
  return {
    scene: { audience, showing, settings, setting: { assetUrl, encoding, messages } },
    worded: filling ? { ...recipe, filling: { ...filling, problems: problems! } } : recipe,
  };
}

export async function messagesFor({ site, request, response }: Audience): Promise<Partial<Messages> | undefined> {
  const { messages } = site.options;
  return typeof messages === 'function' ? messages(request, response) : messages;
}
