import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatCookie, formatHttpTime, parseCookies, urlDecode, urlEncode } from '../../lib/http-text.js';

test("urlEncode and urlDecode follow Java's URLEncoder and URLDecoder", () => {
  expect(urlEncode("a b+.-*_~!'å")).toBe('a+b%2B.-*_%7E%21%27%C3%A5');
  expect(urlDecode('a+b%2b&=å%FF')).toBe('a b+&=å\ufffd');
  expect(() => urlDecode('100%')).toThrow('index 3');
});

test('any text survives a URL and a cookie, and cannot split the header', () => {
  const survives = fc.property(fc.string({ unit: 'binary' }), (text) => {
    const value = `${text}\r\n; "x"`;
    const [pair, ...attributes] = formatCookie({ name: 'a', value }).split('; ');
    expect(pair).toMatch(/^[!-~]+$/);
    expect(attributes).toEqual(['Path=/', 'HttpOnly', 'SameSite=Lax']);
    expect([parseCookies(pair).a, urlDecode(urlEncode(value))]).toEqual([value, value]);
  });
  fc.assert(survives, { seed: 1 });
});

test('dates are written as RFC 1123 has them', () => {
  const expires = formatHttpTime(new Date(784111777000));
  expect(expires).toBe('Sun, 06 Nov 1994 08:49:37 GMT');
  expect(formatCookie({ name: 'a', value: '', expires, sameSite: 'none', httpOnly: false })).toBe(
    `a=; Path=/; Expires=${expires}; Secure; SameSite=None`,
  );
  expect(() => formatHttpTime(new Date(NaN))).toThrow('valid Date');
});

test.each([
  [{ name: 'a\r\nb' }, 'name must be'],
  [{ path: '/\r\nX: 1' }, 'its path is not valid'],
  [{ domain: 'a; Secure' }, 'its domain is not valid'],
  [{ expires: 'soon' }, 'its expires is not valid'],
  [{ value: 'x'.repeat(4096) }, '4096 bytes'],
  [{ sameSite: 'none', secure: false }, 'secure: true'],
  [{ name: '__Host-a', path: '/b' }, 'no domain'],
])('a cookie that would not work is refused (%#)', (options, message) => {
  expect(() => formatCookie({ name: 'a', value: 'b', ...options })).toThrow(message);
});

test('incoming cookies inherit nothing, and the first of a name counts', () => {
  expect(Object.entries(parseCookies('a=1; a=2; __proto__=3; b=%'))).toEqual([
    ['a', '1'],
    ['__proto__', '3'],
    ['b', '%'],
  ]);
  expect(parseCookies(undefined).constructor).toBeUndefined();
});
