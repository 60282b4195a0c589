import type { Doctype } from '../../lib/validity/rules.js';

/** What a recipe cannot know of the place where it is shown. */
export interface Showing {
  doctype?: Doctype;
  encoding?: string;
  /** Of `enableSsl` or `disableSsl`. */
  origin?: string;
  /** Where its first form posts, if it has one that is answered. */
  action?: string;
  expiresAt?: Date;
  backUrl?: string;
  extendUrl?: string;
  notice?: { code: string; message: string };
}
