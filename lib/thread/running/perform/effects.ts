import { StoreException } from '../../../exceptions.js';
import { BlockFailed, NewerData } from '../../../shared/shared-data.js';
import { Mismatch } from '../../replay/execution.js';
import { blameSite, type Instruction, type StepInstruction } from '../../authoring/operation.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';

const fenceDeadlineMs = 2000;

/** Gives an outcome only if the step has to wait for a request. */
export async function performStep(run: Run, step: StepInstruction): Promise<Outcome | undefined> {
  if (!step.needsRequest) return void (await runStep(run, step));
  if (!run.isAwaited) return awaitRequest(run);
  run.requestHeld = runStep(run, step);
  await run.requestHeld;
  run.requestHeld = undefined;
  return undefined;
}

async function runStep(run: Run, { op, work, repeatable, needsRequest }: StepInstruction): Promise<void> {
  const { host, site } = run.execution;
  const visit = needsRequest ? run.visit : undefined;
  const key = host.effectKey(op);
  await run.claim();

  let result: unknown;
  try {
    result = await run.bounded(`"${op}"`, async (signal) => {
      if (!visit) return work({ key, signal });
      try {
        const value = await work({ key, signal, req: visit.request });
        await visit.saveHostSession();
        return value;
      } finally {
        // A login regenerates the host's session, and the thread must stay with the visitor who has the new one.
        if (run.head.owner) run.head.owner = (await visit.owner()) ?? run.head.owner;
      }
    });
  } catch (error) {
    if (run.writer.lost) throw run.writer.lost;
    return run.feedError(error, repeatable ? undefined : 'tried');
  }

  const effect = repeatable ? undefined : 'done';
  let value;
  try {
    if (result !== undefined) value = run.runtime.codec.encode(result, `the result of "${op}"`);
  } catch (error) {
    return run.feedError(blameSite(error, site), effect);
  }
  return run.feed({ kind: 'result', value, effect });
}

/** Leaves the thread to the next refresh of its "please wait" page. */
async function awaitRequest(run: Run): Promise<Outcome> {
  run.setStatus('running');
  run.progress.request = run.requestFacts();
  run.progress.needsRequest = true;
  await run.release(run.seconds('showTimeout'));
  return { kind: 'page', origin: run.head.origin };
}

export async function performShared(run: Run, { op, block }: Instruction & { kind: 'shared' }): Promise<void> {
  const { host, type } = run.execution;
  const once = { thread: run.thread.key, operation: host.effectKey(op), fence: () => fence(run) };
  await saveCompletedEffect(run);

  let outcome;
  try {
    outcome = await run.persist(() => type.service.data.runOnce(block as (state: object) => unknown, once));
  } catch (error) {
    if (error instanceof BlockFailed) return run.feedError(error.cause);
    throw error instanceof NewerData ? new Mismatch(error.message) : error;
  }
  return run.feed({ kind: 'result', value: outcome.result, effect: outcome.wrote ? 'done' : undefined });
}

/** An effect's outcome normally rides on the next commit. It must not wait behind anything that may be slow. */
export async function saveCompletedEffect(run: Run): Promise<void> {
  if (run.isClaimed && run.execution.entries.at(-1)!.effect) await run.claim();
}

/** Other blocks queue behind this one, so it does not wait out a store fault as an owner's commit does. */
function fence(run: Run): Promise<void> {
  run.head.wroteShared = true;
  if (!run.isClaimed) return run.claim();
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new StoreException('The store did not renew a lease.')), fenceDeadlineMs);
    run
      .claim()
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
    timer.unref();
  });
}
