import { parse, serialize } from 'cookie';
import { JwigException } from './exceptions.js';

export interface CookieOptions {
  name: string;
  /** Any text. It is percent-encoded on the way out and decoded on the way in. */
  value: string;
  /** A date, or a text such as `formatHttpTime` gives. Without this or `maxAge`, the cookie ends with the browser. */
  expires?: Date | string;
  /** In seconds. 0 deletes the cookie. */
  maxAge?: number;
  /** Default `/`. */
  path?: string;
  domain?: string;
  /** Default false, except where browsers demand it: with `sameSite: 'none'` or a `__Secure-` or `__Host-` name. */
  secure?: boolean;
  /** Default true. */
  httpOnly?: boolean;
  /** Default `lax`. */
  sameSite?: 'strict' | 'lax' | 'none';
}

/** Browsers silently drop a cookie whose name and value together are longer. */
const COOKIE_BYTES = 4096;

/** Encodes as a form does, in UTF-8: a space becomes `+`, and only letters, digits and `.-*_` stay as they are. */
export function urlEncode(text: string): string {
  return new URLSearchParams([['', text]]).toString().slice(1);
}

/** The reverse of `urlEncode`. Bytes that are not UTF-8 become U+FFFD; a `%` without two hex digits is an error. */
export function urlDecode(text: string): string {
  const stray = text.search(/%(?![0-9a-f]{2})/i);
  if (stray >= 0) {
    throw new JwigException(`urlDecode: the % at index ${stray} is not followed by two hex digits. Write it as %25.`);
  }
  return text
    .replaceAll('+', ' ')
    .replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

/** As RFC 1123 has it: `Sun, 06 Nov 1994 08:49:37 GMT`. */
export function formatHttpTime(date: Date): string {
  if (typeof date?.toUTCString !== 'function' || Number.isNaN(date.getTime())) {
    throw new JwigException('formatHttpTime needs a valid Date.');
  }
  return date.toUTCString();
}

/** The value of a Set-Cookie header. Throws for a cookie that browsers would drop or misread. */
export function formatCookie(options: CookieOptions): string {
  const { name, value, expires, maxAge, path = '/', domain, httpOnly = true, sameSite = 'lax' } = options;
  if (typeof name !== 'string' || !/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
    throw new JwigException("A cookie's name must be made of letters, digits and !#$%&'*+-.^_`|~.");
  }
  const refuse = (reason: string) => new JwigException(`The cookie "${name}" cannot be set: ${reason}.`);
  if (typeof value !== 'string') throw refuse('its value must be a string');
  // Going through UTF-8 replaces a lone surrogate, on which encodeURIComponent would throw.
  const encoded = encodeURIComponent(Buffer.from(value).toString());
  if (name.length + encoded.length > COOKIE_BYTES) throw refuse(`browsers keep at most ${COOKIE_BYTES} bytes`);

  const mustBeSecure = /^none$/i.test(sameSite) || /^__(secure|host)-/i.test(name);
  const secure = options.secure ?? mustBeSecure;
  if (mustBeSecure && !secure) throw refuse('with this name or sameSite, browsers accept it only with secure: true');
  if (/^__host-/i.test(name) && (domain || path !== '/')) throw refuse('a __Host- cookie has path "/" and no domain');

  const expiry = typeof expires === 'string' ? new Date(expires) : expires;
  try {
    const attributes = { expires: expiry, maxAge, path, domain, secure, httpOnly, sameSite };
    return serialize(name, encoded, { ...attributes, encode: String });
  } catch (error) {
    // The library's message quotes the text, which may be a visitor's.
    throw refuse(`its ${/option (\w+)/.exec(String(error))?.[1] ?? 'options'} is not valid`);
  }
}

/** Of cookies with one name, the first (the most specific) counts. The object inherits no keys. */
export function parseCookies(header: string | undefined): Record<string, string> {
  return Object.assign(Object.create(null) as object, header ? parse(header) : {}) as Record<string, string>;
}
