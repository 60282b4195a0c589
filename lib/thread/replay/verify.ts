import { ReplayException } from '../../exceptions.js';
import { blameSite } from '../authoring/operation.js';
import { Audit } from './audit/audit.js';
import { Mismatch, type Execution } from './execution.js';
import { describePending } from './pending.js';

/** Rebuilds the thread from its journal, and goes on from the rebuilt one. Gives an error if the two differ. */
export async function verifyReplay(execution: Execution): Promise<ReplayException | undefined> {
  const { op } = execution.pending;
  const before = describePending(execution.pending);
  let review;
  try {
    review = await Audit.of(execution).replayOn(execution);
    execution.expect(op);
  } catch (error) {
    if (error instanceof Mismatch) return error;
    throw error;
  }
  const after = describePending(execution.pending);
  if (before === after) return void (await review());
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
