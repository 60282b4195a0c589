import type { ServerResponse } from 'node:http';
import type { JwigOptions } from '../options.js';
import type { FrameworkRequest } from '../request-facts.js';
import type { Route } from '../route.js';

/** The request that a page is made for. */
export interface Audience {
  readonly request: FrameworkRequest;
  readonly response: ServerResponse;
  readonly base: string;
  readonly route: Route;
  readonly site: { readonly options: JwigOptions };
}
