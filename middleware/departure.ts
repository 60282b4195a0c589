import { isScriptUrl } from '../lib/xml/url-safety.js';
import { sendBuiltIn } from './built-in-reply.js';
import type { Exchange } from './exchange.js';
import { sendRedirect } from './replies.js';
import { encodeForUrl, isFromBrowser } from './request-facts.js';
import { isFromHtmx, isFromTurbo } from './sending/swaps.js';

/** The session URL with this query sends a browser on. Without it, it only offers to, so Back does not bounce. */
export const leavingQuery = '?leave';

interface Destination {
  location: string;
  cookies?: readonly string[];
  /** The thread waits for its visitor to come back. */
  livesOn?: boolean;
}

export function sendAway(exchange: Exchange, id: string, destination: Destination): void | Promise<void> {
  const { location, cookies, livesOn } = destination;
  if (!needsPageToLeave(exchange, destination)) return sendRedirect(exchange.response, location, cookies);
  // A thread that has ended may admit no second request: it has logged its owner out, or is kept for no time.
  // But Turbo takes no page in reply to a form.
  if (!livesOn && !isFromTurbo(exchange.headers)) return sendLeaving(exchange, location, undefined, true, cookies);
  return sendRedirect(exchange.response, exchange.sessionUrl(id) + leavingQuery, cookies);
}

/**
 * `form-action` holds for each redirect that follows a form, and the policy may come from a proxy, unseen. So a browser
 * goes to another site by way of a page of ours. A `leave` to a route of the host's is taken to lead to one.
 */
export function needsPageToLeave(exchange: Exchange, { location, livesOn }: Destination): boolean {
  const { headers, origin, response } = exchange;
  if (!URL.canParse(location, origin) || isScriptUrl(location)) return false;
  if (!livesOn && new URL(location, origin).origin === origin) return false;
  return isFromBrowser(headers) || /form-action/i.test(String(response.getHeader('Content-Security-Policy')));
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
