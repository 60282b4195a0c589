import type { FormDescription } from '../../forms/description.js';
import type { Head } from '../state/head.js';

/** The last part of a submission's URL: the interaction key, and which of the page's forms was sent. */
export interface Action {
  key: string;
  form: number;
}

/** Whether it is addressed to the page, or the offer of a retry, that the thread waits at. */
export function isCurrent({ state, shown }: Head, { key }: Action): boolean {
  if (state.status === 'failed') return key === state.retryKey;
  return state.status === 'showing' && (key === shown!.formKey || key === shown!.key);
}

/**
 * Whether a GET of a current action is an answer. An error page stands at the URL that was posted to, and a browser that
 * opens it again, with no query, only wants to look.
 */
export function takesGet(
  { state, shown }: Head,
  key: string,
  described: FormDescription | undefined,
  hasQuery: boolean,
): boolean {
  if (state.status !== 'showing') return false;
  if (key !== shown!.formKey || !described || described.method === 'get') return true;
  return hasQuery && (described.method === 'both' || key === shown!.key);
}
