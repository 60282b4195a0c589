import type { FormDescription } from '../lib/forms/description.js';
import { isRecipe, unpackRecipe, type Recipe } from '../lib/page/recipe.js';
import { escapeText } from '../lib/xml/escape.js';
import type { Exchange } from './exchange.js';
import { sendCookies, sendPage, type PageReply } from './replies.js';
import type { Showing } from './views/showing.js';
import { withReferrerPolicy } from './sending/referrer-policy.js';
import { present, presentJson } from './views/present.js';

/** Sends a page that the store holds. Gives its forms, if they had to be learnt from it. */
export function sendStored(
  exchange: Exchange,
  page: string,
  showing: Showing,
  reply: PageReply,
): void | Promise<FormDescription[] | void> {
  if (!isRecipe(page)) return sendPage(exchange, withNotice(page, showing), { ...reply, encoding: showing.encoding });
  return sendRecipe(exchange, unpackRecipe(page, exchange.route.service.runtime.codec), showing, reply);
}

export async function sendRecipe(
  exchange: Exchange,
  recipe: Recipe,
  showing: Showing,
  reply: PageReply,
): Promise<FormDescription[] | void> {
  const { source } = recipe;
  if (source.kind === 'view' && exchange.route.type?.json) {
    exchange.response.appendHeader('Vary', 'Accept');
    if (exchange.wantsJson)
      return sendJson(exchange, await presentJson(exchange, { ...recipe, source }, showing), reply);
  }
  // A view's markup is its author's, and declares no encoding of ours.
  const encoding = source.kind === 'view' ? undefined : showing.encoding;
  const { html, forms } = await present(exchange, recipe, { ...showing, encoding });
  await sendPage(exchange, source.kind === 'view' ? html : withNotice(html, showing), { ...reply, encoding });
  return forms;
}

export function sendJson(
  { response }: Exchange,
  value: object,
  { status = 200, headers, cookies, refreshSeconds }: PageReply,
): void {
  const body = JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? String(part) : part));
  sendCookies(response, cookies);
  if (refreshSeconds !== undefined) response.setHeader('Retry-After', refreshSeconds);
  response.writeHead(status, {
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
    'X-Content-Type-Options': 'nosniff',
    ...withReferrerPolicy(response, headers),
  });
  response.end(body);
}

/** For our own markup, in which a plugged "<" is always escaped. A view places `form.notice` itself. */
function withNotice(html: string, { notice }: Showing): string {
  if (!notice) return html;
  const text = escapeText(notice.message).replace(/[^\0-\x7f]/gu, (character) => `&#${character.codePointAt(0)};`);
  const start = /<main[\s>]/.test(html) ? /<main(?: [^>]*)?>/ : /<body(?: [^>]*)?>/;
  return html.replace(start, (tag) => `${tag}<p class="jwig-notice" role="status"><strong>${text}</strong></p>`);
}
