import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { encodePage, isUtf8 } from '../lib/page/encode.js';
import type { Exchange } from './exchange.js';
import { encodeForUrl } from './request-facts.js';
import { asLoadedPage, movingOn } from './sending/moving-on.js';
import { fitOwnTags, mayHaveOwnTags } from './sending/own-tags.js';
import { withReferrerPolicy } from './sending/referrer-policy.js';

/** A session's URL is its secret: it is not cached, not indexed, and not told to the next site. */
export const privateHeaders = {
  'Cache-Control': 'no-store',
  'X-Robots-Tag': 'noindex, nofollow',
  'Referrer-Policy': 'no-referrer',
};

export interface PageReply {
  status?: number;
  headers?: OutgoingHttpHeaders;
  encoding?: string;
  cookies?: readonly string[];
  /** Makes it a wait page, which asks for its URL again after so long. */
  refreshSeconds?: number;
  /** Its headers act only if the browser itself loads it, which Turbo is told. */
  loadsForReal?: boolean;
}

/** Sends a whole page or a fragment, with what only this request can tell. */
export function sendPage(exchange: Exchange, html: string, reply: PageReply): void | Promise<void> {
  if (reply.refreshSeconds !== undefined) {
    const waiting = movingOn(exchange, html, reply.refreshSeconds);
    html = waiting.html;
    reply = { ...reply, headers: { ...reply.headers, ...waiting.headers } };
  }
  if (reply.loadsForReal) html = asLoadedPage(exchange, html);
  if (!mayHaveOwnTags(html)) return writePage(exchange.response, html, reply);
  return fitOwnTags(exchange, html).then((fitted) => writePage(exchange.response, fitted, reply));
}

function writePage(response: ServerResponse, html: string, reply: PageReply): void | Promise<void> {
  const { status = 200, headers, encoding, cookies } = reply;
  const send = (body: string | Buffer) => {
    sendCookies(response, cookies);
    response.writeHead(status, {
      'Content-Type': htmlType(encoding),
      'Content-Length': Buffer.byteLength(body),
      ...withReferrerPolicy(response, headers),
    });
    response.end(body);
  };
  if (isUtf8(encoding)) return send(html);
  return encodePage(html, encoding).then(send);
}

export function htmlType(encoding: string | undefined): string {
  return `text/html; charset=${isUtf8(encoding) ? 'utf-8' : encoding}`;
}

export function sendRedirect(response: ServerResponse, location: string, cookies?: readonly string[]): void {
  sendCookies(response, cookies);
  // The page that was answered has the referrer policy, and a redirect has nothing to index.
  response.writeHead(303, { Location: encodeForUrl(location), 'Content-Length': 0, 'Cache-Control': 'no-store' });
  response.end();
}

/**
 * A browser drops a prefetch that fails, and asks again at the click. Turbo keeps any reply, but loads the URL for real
 * if it is not HTML.
 */
export function declineSpeculation(response: ServerResponse): void {
  response.writeHead(503, { 'Content-Type': 'text/plain', 'Content-Length': 0, 'Cache-Control': 'no-store' }).end();
}

/** Beside any that the host has set. */
export function sendCookies(response: ServerResponse, cookies: readonly string[] | undefined): void {
  if (cookies?.length) response.appendHeader('Set-Cookie', cookies);
}
