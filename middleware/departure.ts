import { isScriptUrl } from '../lib/xml/url-safety.js';
import { sendBuiltIn } from './built-in-reply.js';
import type { Exchange } from './exchange.js';
import { encodeForUrl } from './request-facts.js';
import { isFromHtmx } from './sending/swaps.js';

/** The session URL with this query sends a browser on. Without it, it only offers to, so Back does not bounce. */
export const leavingQuery = '?leave';

/**
 * `form-action` holds for each redirect that follows a form, and the policy may come from a proxy, unseen. So a browser
 * goes to another site by way of a page of ours.
 */
export function needsPageToLeave(exchange: Exchange, location: string): boolean {
  const { headers, origin, response } = exchange;
  if (!URL.canParse(location, origin) || isScriptUrl(location) || new URL(location, origin).origin === origin)
    return false;
  const isBrowser =
    headers['sec-fetch-mode'] === 'navigate' ||
    ['upgrade-insecure-requests', 'x-turbo-request-id', 'hx-request'].some((name) => name in headers);
  return isBrowser || /form-action/i.test(String(response.getHeader('Content-Security-Policy')));
}

/** `returnUrl` is the way back into a thread that lives on. With `goesOn`, the browser leaves by itself. */
export function sendLeaving(
  exchange: Exchange,
  awayUrl: string,
  returnUrl: string | undefined,
  goesOn: boolean,
  cookies?: readonly string[],
): Promise<void> {
  const url = encodeForUrl(awayUrl);
  const headers = goesOn
    ? { Refresh: `0; url=${url}`, ...(isFromHtmx(exchange.headers) && { 'HX-Redirect': url }) }
    : undefined;
  return sendBuiltIn(exchange, 'leaving', { awayUrl, returnUrl, headers, cookies, loadsForReal: goesOn });
}
