import type { Head } from '../state/head.js';

/** The last part of a submission's URL: the interaction key, and which of the page's forms was sent. */
export interface Action {
  key: string;
  form: number;
}

/** Whether it is addressed to the page, or the offer of a retry, that the thread waits at. */
export function isCurrent({ state, shown }: Head, { key, form }: Action): boolean {
  if (state.status === 'failed') return key === state.retryKey;
  if (state.status !== 'showing' || (key !== shown!.formKey && key !== shown!.key)) return false;
  return form === 0 || form < (shown!.forms?.length ?? 0);
}

/**
 * Whether a GET of a current action is an answer. An error page stands at the URL that was posted to, and a browser that
 * opens it again, with no query, only wants to look.
 */
export function takesGet({ state, shown }: Head, { key, form }: Action, hasQuery: boolean): boolean {
  if (state.status !== 'showing') return false;
  const described = shown!.forms?.[form];
  if (key !== shown!.formKey || !described || described.method === 'get') return true;
  return hasQuery && (described.method === 'both' || key === shown!.key);
}
