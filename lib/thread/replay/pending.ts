import { isShowable } from '../../page/view.js';
import type { Pending } from './execution.js';

/** The page, or whatever else the visitor would get, as text by which two runs are compared. */
export function describePending(pending: Pending): string {
  const shown = pending.kind === 'ended' ? pending.ending : pending;
  if (shown.kind === 'returned') return isShowable(shown.value) ? String(shown.value) : typeof shown.value;
  if (shown.kind === 'redirect') return shown.location;
  if (shown.kind === 'restart') return shown.carried;
  return 'document' in shown ? String(shown.document) : shown.kind;
}
