import type { ThreadType } from '../lib/service/bound.js';
import { outputEncodingOf } from '../lib/service/service.js';
import { checkDocument } from '../lib/thread/authoring/checks.js';
import { constructThread } from '../lib/thread/authoring/host.js';
import type { Page } from '../lib/thread/authoring/one-shot-threads.js';
import { OneShotHost } from '../lib/thread/running/one-shot-host.js';
import { compose } from '../lib/thread/running/render.js';
import { sendBuiltIn } from './built-in-reply.js';
import type { Exchange } from './exchange.js';
import { htmlType, sendPage } from './replies.js';
import { sendRecipe } from './send-document.js';

export async function servePage(exchange: Exchange, type: ThreadType): Promise<void> {
  const submission = await exchange.submission(undefined, outputEncodingOf(type.service.instance));
  const host = await OneShotHost.create(type, exchange, submission);
  const page = constructThread(host) as Page;
  const document = await page.main();
  if (document === undefined) return sendBuiltIn(exchange, 'terminated', { cookies: host.reply.cookies });

  checkDocument(document, `${type.name}.main, in a Page,`);
  const composed = await compose(page, document);
  const headers = cacheHeaders(exchange);
  const { encoding, cookies, origin } = host.reply;
  if ('source' in composed) await sendRecipe(exchange, composed, { encoding, origin }, { headers, cookies });
  else await sendPage(exchange, composed.html, { headers, encoding, cookies });
}

/** Answers HEAD with what can be said without running the page. */
export function describePage(exchange: Exchange, type: ThreadType): void {
  const encoding = outputEncodingOf(type.service.instance);
  const contentType = exchange.wantsJson ? 'application/json; charset=utf-8' : htmlType(encoding);
  if (type.json) exchange.response.appendHeader('Vary', 'Accept');
  exchange.response.writeHead(200, { 'Content-Type': contentType, ...cacheHeaders(exchange) }).end();
}

/** What a page shows may depend on who asks. A host that knows better sets the header first. */
function cacheHeaders({ response }: Exchange): { 'Cache-Control': string } | undefined {
  return response.hasHeader('Cache-Control') ? undefined : { 'Cache-Control': 'no-store' };
}
