import { CookieJar } from './cookie-jar.js';
import type { Reply, Request } from './round-trip.js';
import type { Site } from './site.js';

export interface VisitorOptions {
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** HTTP Basic credentials, sent with every request. */
  auth?: { user: string; password: string };
}

/** Where a navigation ended: the last request of its chain of redirects, and the reply. */
export interface Arrival {
  request: Request;
  reply: Reply;
}

const redirects = new Set([301, 302, 303, 307, 308]);
const mostRedirects = 20;

/** One browser profile: its cookies and the headers that it sends. */
export class Visitor {
  readonly #jar = new CookieJar(() => this.site.now);
  readonly #headers: Record<string, string>;

  constructor(
    readonly site: Site,
    { headers, auth }: VisitorOptions,
  ) {
    this.#headers = Object.fromEntries(new Headers(headers));
    if (auth) this.#headers.authorization = `Basic ${Buffer.from(`${auth.user}:${auth.password}`).toString('base64')}`;
  }

  /** Follows redirects. One that leaves the site is not followed: the arrival has its target, and no content. */
  async navigate(request: Request, from?: URL): Promise<Arrival> {
    if (!this.site.serves(request.url)) {
      throw new Error(`${request.url.origin} is outside the app under test, and jwig/testing does not go there.`);
    }
    for (let hops = 0; hops <= mostRedirects; hops++) {
      const reply = await this.site.send({ ...request, headers: this.#headersFor(request, from) });
      for (const cookie of reply.headers.getSetCookie()) this.#jar.store(cookie, request.url);
      const location = onwardLocation(reply);
      if (location === undefined) return { request, reply };

      const url = new URL(location, request.url);
      request = [307, 308].includes(reply.status) ? { ...request, url } : { url, method: 'GET' };
      if (!this.site.serves(url)) return { request, reply: { ...reply, body: Buffer.alloc(0) } };
    }
    throw new Error(`The app redirected more than ${mostRedirects} times in a row.`);
  }

  #headersFor({ url, method, headers }: Request, from: URL | undefined): Record<string, string> {
    const isFromElsewhere = headers?.['sec-fetch-site'] === 'cross-site';
    const cookie = [this.#headers.cookie, !isFromElsewhere && this.#jar.headerFor(url)].filter(Boolean).join('; ');
    return {
      accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
      'user-agent': 'jwig/testing',
      'sec-fetch-site': from ? 'same-origin' : 'none',
      ...(method === 'POST' && from && { origin: from.origin }),
      ...this.#headers,
      ...headers,
      ...(cookie && { cookie }),
    };
  }
}

/** Under a policy with `form-action`, jwig leaves a site by a page that goes on at once. */
function onwardLocation({ status, headers }: Reply): string | undefined {
  if (redirects.has(status)) return headers.get('location') ?? undefined;
  return /^0; url=(.+)/.exec(headers.get('refresh') ?? '')?.[1];
}
