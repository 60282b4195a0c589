import type * as t from '@babel/types';
import type { Atom, Value } from './atoms.js';
import type { Trail } from './store.js';
import { patternOf, text, TOKEN } from './strings.js';

/** The pages of one journey, and the places that refer to them by name. */
export interface JourneyOutline {
  /** The names under which each `show` may send its page. */
  readonly pages: Map<t.Node, Value>;
  /** The names given to each `change`, `changeUrl` and `pageUrl`. */
  readonly links: Map<t.Node, Value>;
  /** It runs code that is not read, which may show more pages. */
  isPartlyRead: boolean;
  /** While a section is being read, the states in which it may be left waiting for an answer. */
  sectionStops?: Trail;
}

const PAGE_PATH = `/${TOKEN}/~${TOKEN}`;

/** The URL of one of a journey's pages. */
export const PAGE_URL = text(PAGE_PATH);

export function holdsPageUrl(atom: Atom): boolean {
  return patternOf(atom).includes(PAGE_PATH);
}
