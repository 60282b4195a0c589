import { renderPage } from '../lib/page/render.js';
import { assetUrlOf } from './assets.js';
import { defaultPages, type Pages } from './built-in-pages.js';
import type { Exchange } from './exchange.js';
import { privateHeaders, sendPage, type PageReply } from './replies.js';
import { fitDefaultStyle } from './sending/default-style.js';

export interface BuiltInReply extends Omit<PageReply, 'encoding'> {
  message?: string;
  /** The interaction key for the page's form. */
  key?: string;
}

export async function sendBuiltIn(exchange: Exchange, name: keyof Pages, reply: BuiltInReply = {}): Promise<void> {
  const { site, route, base, startUrl } = exchange;
  const { service, type, id } = route;
  const sessionUrl = id && exchange.sessionUrl(id);
  const replacement = site.options.pages?.[name];
  const page = replacement ?? defaultPages[name];
  const document =
    typeof page === 'function' ? page({ startUrl, sessionUrl, message: reply.message || undefined }) : page;
  const { html } = await renderPage(document, {
    doctype: replacement ? (type?.doctype ?? service.runtime.doctype) : 'html5',
    action: reply.key === undefined ? undefined : () => sessionUrl! + reply.key,
    transform: service.runtime.transform,
    assetUrl: (asset) => assetUrlOf(exchange, asset),
    urlOf: (threadClass) => base + service.typeOf(threadClass).path,
  });
  await sendPage(exchange, fitDefaultStyle(exchange, html), {
    ...reply,
    headers: { ...privateHeaders, ...reply.headers },
  });
}
