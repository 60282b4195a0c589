import { parseSetCookie } from 'cookie';

interface Cookie {
  name: string;
  value: string;
  path: string;
  secure: boolean;
  expiresAt: number;
}

/** The cookies of one visitor to one host, so `Domain` and `SameSite` have nothing to decide. */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  constructor(private readonly now: () => number) {}

  store(setCookie: string, from: URL): void {
    const { name, value = '', path, secure = false, maxAge, expires } = parseSetCookie(setCookie, { decode: String });
    // The host app dates its cookies by the real clock, however far the test's has moved.
    const lifeMs = maxAge === undefined ? (expires?.getTime() ?? Infinity) - Date.now() : maxAge * 1000;
    const scope = path?.startsWith('/') ? path : from.pathname.replace(/\/[^/]*$/, '') || '/';
    this.#cookies.set(`${name};${scope}`, { name, value, path: scope, secure, expiresAt: this.now() + lifeMs });
  }

  headerFor(url: URL): string {
    const isTrusted = url.protocol === 'https:' || url.hostname === 'localhost';
    return [...this.#cookies.values()]
      .filter(({ path, secure, expiresAt }) => expiresAt > this.now() && (isTrusted || !secure) && covers(path, url))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => `${name}=${value}`)
      .join('; ');
  }
}

function covers(path: string, { pathname }: URL): boolean {
  return pathname === path || pathname.startsWith(path.endsWith('/') ? path : `${path}/`);
}
