import { ReplayException } from '../../exceptions.js';
import { isShowable } from '../../page/view.js';
import { blameSite } from '../authoring/operation.js';
import { Mismatch, type Execution, type Pending } from './execution.js';

/** Rebuilds the thread from its journal, and goes on from the rebuilt one. Gives an error if the two differ. */
export async function verifyReplay(execution: Execution): Promise<ReplayException | undefined> {
  const { op } = execution.pending;
  const before = describePending(execution.pending);
  try {
    execution.rewind();
    await execution.catchUp();
    execution.expect(op);
  } catch (error) {
    if (error instanceof Mismatch) return error;
    throw error;
  }
  const after = describePending(execution.pending);
  if (before === after) return undefined;
  let common = 0;
  while (before[common] === after[common]) common++;
  // The element is named, and not the text, which may be a visitor's.
  const element = /<([\w-]+)[^<]*$/.exec(before.slice(0, common))?.[1];
  const error = new ReplayException(
    `${execution.type.name} gave another ${element ? `page when replayed, at or after a <${element}>` : 'result when replayed'}. ` +
      'Its code depends on something outside a step (module state, crypto, I/O), or a step assigns to an outer ' +
      'variable. Compute the value in yield* this.step(name, ...) and use what that returns.',
  );
  return blameSite(error, execution.site);
}

export function describePending(pending: Pending): string {
  const shown = pending.kind === 'ended' ? pending.ending : pending;
  if (shown.kind === 'returned') return isShowable(shown.value) ? String(shown.value) : typeof shown.value;
  if (shown.kind === 'redirect') return shown.location;
  if (shown.kind === 'restart') return shown.carried;
  return 'document' in shown ? String(shown.document) : shown.kind;
}
