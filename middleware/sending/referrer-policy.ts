import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';

/** Each policy that browsers know, and whether it tells another site no more than the origin. */
const hidesPath = new Map([
  ['no-referrer', true],
  ['same-origin', true],
  ['origin', true],
  ['strict-origin', true],
  ['origin-when-cross-origin', true],
  ['strict-origin-when-cross-origin', true],
  ['no-referrer-when-downgrade', false],
  ['unsafe-url', false],
]);

/** A browser goes by the last policy in the list that it knows, and drops a list that it cannot parse. */
export function hostHidesPath(response: ServerResponse): boolean {
  const header = response.getHeader('referrer-policy');
  if (header === undefined) return false;
  const tokens = String(header)
    .split(',')
    .map((token) => token.trim().toLowerCase());
  if (!tokens.every((token) => /^[a-z-]*$/.test(token))) return false;
  return hidesPath.get(tokens.findLast((token) => hidesPath.has(token)) ?? '') ?? false;
}

/** Our headers, less our `Referrer-Policy` where the host's does its job. */
export function yieldingToHost(response: ServerResponse, headers: OutgoingHttpHeaders = {}): OutgoingHttpHeaders {
  if (!hostHidesPath(response)) return headers;
  const rest = { ...headers };
  delete rest['Referrer-Policy'];
  return rest;
}
