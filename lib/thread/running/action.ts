import type { FormDescription } from '../../forms/description.js';
import type { Head } from '../state/head.js';
import type { Facing, Outcome, Visit } from './visit.js';

/** The last part of a submission's URL: the interaction key, and which of the page's forms was sent. */
export interface Action {
  key: string;
  form: number;
  /** In a journey, the tag of the page that a change leads back to. */
  goal?: string;
}

/** Whether it is addressed to the page, or the offer of a retry, that the thread waits at. */
export function isCurrent({ state, shown }: Head, { key }: Action): boolean {
  if (state.status === 'failed') return key === state.retryKey;
  return state.status === 'showing' && (key === shown!.formKey || key === shown!.key);
}

/** What a request gets that is addressed to a page and is no answer to it. */
export function refusalOf(
  facing: Facing,
  { key, form }: Action,
  forms: FormDescription[],
  visit: Visit,
): Outcome | undefined {
  if (form > 0 && form >= forms.length) return { kind: 'outOfDate' };
  const onlyLooks = visit.method === 'GET' && !takesGet(facing, key, forms[form], visit.url.includes('?'));
  return onlyLooks ? { kind: 'page', origin: facing.origin } : undefined;
}

/**
 * Whether a GET of a current action is an answer. An error page stands at the URL that was posted to, and a browser that
 * opens it again, with no query, only wants to look.
 */
function takesGet(
  { state, shown }: Facing,
  key: string,
  described: FormDescription | undefined,
  hasQuery: boolean,
): boolean {
  if (state.status !== 'showing') return false;
  if (key !== shown!.formKey || !described || described.method === 'get') return true;
  return hasQuery && (described.method === 'both' || key === shown!.key);
}
