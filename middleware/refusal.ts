import { JwigException } from '../lib/exceptions.js';
import type { Pages } from './built-in-pages.js';

/** A request that is answered with a built-in page, and goes no further. */
export class Refusal extends JwigException {
  constructor(
    readonly status: number,
    readonly page: keyof Pages,
    message = '',
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export function unavailable(retryAfterSeconds: number): Refusal {
  return new Refusal(503, 'unavailable', '', { 'Retry-After': String(retryAfterSeconds) });
}
