import type { IncomingHttpHeaders } from 'node:http';

/**
 * Whether Turbo or htmx will put the reply into a document that is already open. That document keeps its own
 * Content-Security-Policy, and takes no notice of a `Refresh` header.
 */
export function isSwap(headers: IncomingHttpHeaders): boolean {
  return isFromHtmx(headers) || headers['x-turbo-request-id'] !== undefined;
}

export function isFromHtmx(headers: IncomingHttpHeaders): boolean {
  return headers['hx-request'] === 'true' || isRestoringHistory(headers);
}

/** Whether htmx expects a whole page, and not a fragment. Only htmx 4 says so outright. */
export function htmxWantsWholePage(headers: IncomingHttpHeaders): boolean {
  const type = headers['hx-request-type'];
  return type === undefined ? headers['hx-boosted'] === 'true' || isRestoringHistory(headers) : type === 'full';
}

/** For Back and Forward, htmx leaves out its usual headers. */
function isRestoringHistory(headers: IncomingHttpHeaders): boolean {
  return headers['hx-history-restore-request'] === 'true';
}
