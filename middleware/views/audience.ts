import type { ServerResponse } from 'node:http';
import type { Doctype } from '../../lib/runtime.js';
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

/** What a recipe cannot know of the place where it is shown. */
export interface Showing {
  doctype?: Doctype;
  encoding?: string;
  /** Of `enableSsl` or `disableSsl`. */
  origin?: string;
  /** Where its first form posts, if it has one that is answered. */
  action?: string;
  expiresAt?: Date;
}
