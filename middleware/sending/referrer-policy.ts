import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { lacksFetchMetadata } from '../request-facts.js';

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

/**
 * Our headers, with the `Referrer-Policy` that this response needs. The host's stays where it does our job. But under
 * `no-referrer` a form is sent with `Origin: null`, and on plain HTTP nothing else would show that it is ours.
 * `same-origin` tells other sites just as little.
 */
export function withReferrerPolicy(response: ServerResponse, headers: OutgoingHttpHeaders = {}): OutgoingHttpHeaders {
  const hosts = policyOf(response);
  const policy = hidesPath.get(hosts) ? hosts : headers['Referrer-Policy'];
  if (policy === 'no-referrer' && lacksFetchMetadata(response.req.headers))
    return { ...headers, 'Referrer-Policy': 'same-origin' };
  if (policy !== hosts) return headers;
  const rest = { ...headers };
  delete rest['Referrer-Policy'];
  return rest;
}

/** A browser goes by the last policy in the list that it knows, and drops a list that it cannot parse. */
function policyOf(response: ServerResponse): string {
  const header = response.getHeader('referrer-policy');
  if (header === undefined) return '';
  const tokens = String(header)
    .split(',')
    .map((token) => token.trim().toLowerCase());
  if (!tokens.every((token) => /^[a-z-]*$/.test(token))) return '';
  return tokens.findLast((token) => hidesPath.has(token)) ?? '';
}
