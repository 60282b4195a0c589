import { randomBytes } from 'node:crypto';
import { lookup } from 'mime-types';
import { encodingOf, type Encoding } from './encoding.js';
import { entryList, type Entry, type Press } from './entry-list.js';
import type { Request } from './round-trip.js';

export interface PageAddress {
  url: URL;
  /** What relative URLs are resolved against. */
  base: URL;
  encoding: Encoding;
}

/** The request that a browser makes when a form's button is pressed. */
export async function submission(form: Element, press: Press, page: PageAddress): Promise<Request> {
  const setting = (name: string) => press.button.getAttribute(`form${name}`) ?? form.getAttribute(name) ?? '';
  const action = setting('action').trim();
  const url = action === '' ? new URL(page.url) : new URL(action, page.base);
  const accepted = form.getAttribute('accept-charset')?.split(/[\s,]+/) ?? [];
  let encoding = await encodingOf(...accepted, page.encoding.name);
  if (encoding.name.startsWith('utf-16')) encoding = await encodingOf('utf-8');
  const entries = entryList(form, press, charsetName(encoding));

  if (setting('method').toLowerCase() !== 'post') {
    url.search = `?${urlencoded(entries, encoding)}`;
    return { url, method: 'GET' };
  }
  const [type, body] = bodyOf(setting('enctype').toLowerCase(), entries, encoding);
  return { url, method: 'POST', headers: { 'content-type': type }, body };
}

function charsetName({ name }: Encoding): string {
  const mixedCase: Record<string, string> = { shift_jis: 'Shift_JIS', big5: 'Big5' };
  return mixedCase[name] ?? (/^(windows|macintosh|gb18030|x-)/.test(name) ? name : name.toUpperCase());
}

function bodyOf(enctype: string, entries: Entry[], encoding: Encoding): [type: string, body: Buffer] {
  if (enctype === 'multipart/form-data') {
    const boundary = `----jwigTestingBoundary${randomBytes(8).toString('hex')}`;
    return [`${enctype}; boundary=${boundary}`, multipart(entries, encoding, boundary)];
  }
  if (enctype === 'text/plain') {
    const lines = textPairs(entries).map((pair) => `${pair.join('=')}\r\n`);
    return [enctype, encoding.encode(lines.join(''))];
  }
  return ['application/x-www-form-urlencoded', Buffer.from(urlencoded(entries, encoding))];
}

function withCrlf(text: string): string {
  return text.replace(/\r\n?|\n/g, '\r\n');
}

function textPairs(entries: Entry[]): string[][] {
  return entries.map(([name, value]) => [name, typeof value === 'string' ? value : value.filename].map(withCrlf));
}

function percentEscape(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function urlencoded(entries: Entry[], encoding: Encoding): string {
  const escape = (text: string) =>
    encoding
      .encode(text)
      .toString('latin1')
      .replace(/[^\w*. -]/g, percentEscape)
      .replaceAll(' ', '+');
  return textPairs(entries)
    .map((pair) => pair.map(escape).join('='))
    .join('&');
}

function multipart(entries: Entry[], encoding: Encoding, boundary: string): Buffer {
  const { encode } = encoding;
  const quoted = (text: string) => `"${text.replace(/["\r\n]/g, percentEscape)}"`;
  const parts = entries.flatMap(([name, value]) => {
    const start = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(withCrlf(name))}`;
    if (typeof value === 'string') return [encode(`${start}\r\n\r\n${withCrlf(value)}\r\n`)];
    const { filename, content, contentType = lookup(filename) || 'application/octet-stream' } = value;
    const head = `${start}; filename=${quoted(filename)}\r\nContent-Type: ${contentType}\r\n\r\n`;
    return [encode(head), typeof content === 'string' ? Buffer.from(content) : content, encode('\r\n')];
  });
  return Buffer.concat([...parts, encode(`--${boundary}--\r\n`)]);
}
