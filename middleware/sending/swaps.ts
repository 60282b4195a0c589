import type { IncomingHttpHeaders } from 'node:http';

/**
 * Whether Turbo or htmx will put the reply into a document that is already open. That document keeps its own
 * Content-Security-Policy, and takes no notice of a `Refresh` header.
 */
export function isSwap(headers: IncomingHttpHeaders): boolean {
  return isFromHtmx(headers) || isFromTurbo(headers);
}

export function isFromTurbo(headers: IncomingHttpHeaders): boolean {
  return headers['x-turbo-request-id'] !== undefined;
}

/** For Back and Forward, htmx 4 leaves out its usual header. */
export function isFromHtmx(headers: IncomingHttpHeaders): boolean {
  return headers['hx-request'] === 'true' || headers['hx-history-restore-request'] === 'true';
}

/** Whether htmx expects a whole page, and not a fragment. Only htmx 4 says so outright. */
export function htmxWantsWholePage(headers: IncomingHttpHeaders): boolean {
  const type = headers['hx-request-type'];
  return type === undefined ? headers['hx-boosted'] === 'true' : type === 'full';
}
