import type { OutgoingHttpHeaders } from 'node:http';
import { leaveWaitAsset } from '../../lib/page/assets.js';
import { escapeAttribute } from '../../lib/xml/escape.js';
import { assetUrlOf } from '../assets.js';
import { edited } from '../edits.js';
import type { Exchange } from '../exchange.js';
import { encodeForUrl } from '../request-facts.js';
import { htmxWantsWholePage, isFromHtmx } from './swaps.js';
import { findTag, tagsOf } from './tags.js';

const turboLoadsForReal = '<meta name="turbo-visit-control" content="reload" />';

/**
 * Makes any markup ask for its URL again after a time. A whole page does so by `Refresh`, which needs no script, and so
 * Turbo and htmx are told to load it for real. A fragment has no document of its own, and asks htmx to replace it.
 */
export function movingOn(
  exchange: Exchange,
  html: string,
  refreshSeconds: number,
): { html: string; headers: OutgoingHttpHeaders } {
  const seconds = Math.ceil(refreshSeconds);
  if (!isFromHtmx(exchange.headers)) return { html: asLoadedPage(exchange, html), headers: { Refresh: seconds } };
  const url = encodeForUrl(exchange.base + exchange.url);
  if (htmxWantsWholePage(exchange.headers)) return { html, headers: { 'HX-Redirect': url } };
  return { html: asPollingFragment(html, url, seconds), headers: {} };
}

export function asLoadedPage(exchange: Exchange, html: string): string {
  const tags = tagsOf(html);
  // A page with no script has nothing that could swap another in.
  const script = findTag(tags, 'script')
    ? `<script type="text/javascript" src="${escapeAttribute(assetUrlOf(exchange, leaveWaitAsset))}" defer="defer"></script>`
    : '';
  // With no head, a parser makes one of what precedes the first other element.
  const start = (findTag(tags, '/head') ?? tags.find(({ name }) => name !== 'html'))?.start;
  return edited(html, [{ start: start ?? 0, markup: turboLoadsForReal + script }]);
}

/** The next reply takes the place of just what this one brought, so the host's target and swap style need not be known. */
function asPollingFragment(html: string, url: string, seconds: number): string {
  const tags = tagsOf(html);
  const polling =
    `<div class="jwig-waiting" hx-get="${escapeAttribute(url)}" hx-trigger="every ${seconds}s"` +
    ' hx-target="this" hx-swap="outerHTML" hx-push-url="false" hx-disinherit="*">';
  return edited(html, [
    { start: findTag(tags, 'body')?.end ?? 0, markup: polling },
    { start: findTag(tags, '/body')?.start ?? html.length, markup: '</div>' },
  ]);
}
