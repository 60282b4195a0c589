import type { Request } from '../cluster/http.js';
import type { Page } from './page.js';

/** The content of the file that goes with a value. */
export const fileFor = (value: string) => `scan of ${value} `.repeat(20);

/** The request that sends a form. It names the page, so that the code can tell what the visitor was looking at. */
export function submissionOf(page: Page, value: string, button: 'next' | 'back' = 'next'): Request {
  const fields = { page: page.id, value, [button]: '' };
  const answer = { page: page.id, value };
  if (page.offers.includes('get') || page.offers.includes('link')) {
    return { method: 'GET', url: `${page.action}?${new URLSearchParams(fields)}`, answer };
  }
  const body = page.offers.includes('upload') ? multipart(fields, fileFor(value)) : urlencoded(fields);
  return { method: 'POST', url: page.action, body, answer };
}

export function urlencoded(fields: Record<string, string>): Request['body'] {
  return { type: 'application/x-www-form-urlencoded', bytes: Buffer.from(String(new URLSearchParams(fields))) };
}

function multipart(fields: Record<string, string>, file: string): Request['body'] {
  const part = (names: string, content: string) =>
    `--edge\r\nContent-Disposition: form-data; ${names}\r\n\r\n${content}\r\n`;
  const parts = Object.entries(fields).map(([name, value]) => part(`name="${name}"`, value));
  const text = `${parts.join('')}${part('name="file"; filename="scan.txt"', file)}--edge--\r\n`;
  return { type: 'multipart/form-data; boundary=edge', bytes: Buffer.from(text) };
}
