import type { IncomingHttpHeaders } from 'node:http';
import { parseCookies } from '../lib/http-text.js';
import type { HostRequest, RequestFacts } from '../lib/thread/request.js';
import { isSwap } from './sending/swaps.js';

/** What Express and Connect add to a request. Bare `node:http` has none of it. */
export interface FrameworkRequest extends HostRequest {
  originalUrl?: string;
  baseUrl?: string;
  protocol?: string;
  ip?: string;
  app?: { get?(setting: string): unknown };
}

/** Follows Express's `trust proxy`. */
export function isSecure(req: FrameworkRequest): boolean {
  const { protocol } = req;
  return protocol === undefined ? 'encrypted' in req.socket : protocol === 'https';
}

export function originOf(req: FrameworkRequest, headers: IncomingHttpHeaders): string {
  const host = forwardedHostOf(req, headers['x-forwarded-host']) ?? hostOf(headers);
  return `${isSecure(req) ? 'https' : 'http'}://${/^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i.test(host) ? host : 'localhost'}`;
}

/** HTTP/2 has it in a header of its own. */
function hostOf(headers: IncomingHttpHeaders): string {
  return String(headers[':authority'] ?? headers.host ?? '');
}

// Express 4's own `req.host` drops the port, and warns.
function forwardedHostOf(req: FrameworkRequest, header: string | string[] | undefined): string | undefined {
  const trusts =
    header && (req.app?.get?.('trust proxy fn') as ((address: unknown, hop: number) => boolean) | undefined);
  return trusts && trusts(req.socket.remoteAddress, 0) ? String(header).split(',')[0]!.trim() : undefined;
}

/** The part of the path that the host has taken off. It may hold a visitor's text, if the mount has parameters. */
export function mountPathOf(req: FrameworkRequest, url: string): string {
  const { originalUrl } = req;
  const mount = originalUrl?.endsWith(url) ? originalUrl.slice(0, -url.length) : (req.baseUrl ?? '');
  // Two slashes, or a slash and a backslash, would make a redirect lead to another site.
  return mount && encodeForUrl(mount.replaceAll('\\', '%5C').replace(/^\/+/, '/').replace(/\/$/, ''));
}

const unfitForUrl = /[^\x21\x23-\x3b=\x3f-\x7e]+/g;

/** Percent-encodes what cannot stand in a URL or a header, and leaves the escapes that are there. */
export function encodeForUrl(url: string): string {
  if (url.search(unfitForUrl) < 0) return url;
  return url.replace(unfitForUrl, (run) => encodeURIComponent(Buffer.from(run).toString()));
}

export function factsOf(req: FrameworkRequest, user: string | undefined): RequestFacts {
  const env = Object.entries({
    REMOTE_ADDR: req.ip ?? req.socket.remoteAddress,
    REMOTE_PORT: req.socket.remotePort?.toString(),
    HTTP_USER_AGENT: req.headers['user-agent'],
    HTTP_REFERER: req.headers.referer,
    HTTPS: isSecure(req) ? 'on' : undefined,
    REMOTE_USER: user,
  }).filter((pair): pair is [string, string] => pair[1] !== undefined);
  return { env: Object.fromEntries(env), cookies: parseCookies(req.headers.cookie) };
}

/**
 * Whether a browser says that the request comes from another site. Over plain HTTP it gives only the origin, which is
 * `null` from a page that sends no referrer; there the interaction key stands in.
 */
export function isCrossSite(headers: IncomingHttpHeaders, hasInteractionKey: boolean, serverUrl?: string): boolean {
  const { 'sec-fetch-site': site, origin, 'x-forwarded-host': forwardedHost } = headers;
  if (site !== undefined) return site === 'cross-site';
  if (origin === undefined) return false;
  if (origin === 'null') return !hasInteractionKey;
  if (origin === serverUrl) return false;
  // A page on another site cannot set either header, so they need no trusted proxy.
  const ownHosts = [hostOf(headers), ...String(forwardedHost ?? '').split(',')].map((name) =>
    name.trim().toLowerCase(),
  );
  return !URL.canParse(origin) || !ownHosts.includes(new URL(origin).host);
}

/** Whether a browser will show the reply. Over plain HTTP it sends no `Sec-Fetch` headers. */
export function isFromBrowser(headers: IncomingHttpHeaders): boolean {
  return headers['sec-fetch-mode'] === 'navigate' || 'upgrade-insecure-requests' in headers || isSwap(headers);
}

/** Whether this client's forms will have only `Origin` to show where they come from. */
export function lacksFetchMetadata(headers: IncomingHttpHeaders): boolean {
  if (headers['sec-fetch-site'] !== undefined) return false;
  return isFromBrowser(headers) || !/^(localhost|127\.[\d.]+|\[::1\])(:|$)/.test(hostOf(headers));
}

/** The standard header, then those of older browsers, and Turbo's. */
const purposeHeaders = ['sec-purpose', 'purpose', 'x-purpose', 'x-moz', 'x-sec-purpose'];

/** Whether the request is made in case the visitor will want it: a prefetch, a prerender or a preview. */
export function isSpeculative(headers: IncomingHttpHeaders): boolean {
  return (
    headers['hx-preloaded'] === 'true' ||
    purposeHeaders.some((name) => name in headers && /prefetch|prerender|preview/i.test(String(headers[name])))
  );
}

export function prefersJson({ accept = '*/*', 'content-type': sent = '' }: IncomingHttpHeaders): boolean {
  const weightOf = (type: string) => {
    const range = accept
      .toLowerCase()
      .split(',')
      .find((each) => each.split(';')[0]!.trim() === type);
    return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
  };
  const [json, html] = [weightOf('application/json'), weightOf('text/html')];
  return json > html || (json === html && /^application\/json\b/i.test(sent));
}
