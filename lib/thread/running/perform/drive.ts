import { LimitException } from '../../../exceptions.js';
import { blameSite, type Instruction } from '../../authoring/operation.js';
import { Audit } from '../../replay/audit/audit.js';
import { verifyReplay } from '../../replay/verify.js';
import { meetPage } from '../journey/meeting.js';
import { askAgain, followsUnseenAnswer, navigate, needsConsent, revise } from '../journey/steering.js';
import { feed, feedError } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { performShared, performStep } from './effects.js';
import { beginEnding, finishEnding, returnFromMain, terminate } from './ending.js';
import { goBack } from './history.js';
import { takeOutcome } from './keeping.js';
import { recover } from './recovery.js';
import { performShow, Unshowable } from './showing.js';
import { performWait } from './waiting.js';

/** Entries allowed past the journal's limits, for the `catch` and `finally` blocks that the limit sets off. */
const cleanUpEntries = 100;

/** Performs the thread's operations until it waits or ends. */
export async function drive(run: Run): Promise<Outcome> {
  let entriesPastLimit = 0;
  let wasTold = false;
  for (;;) {
    const limit = passedLimit(run);
    if (limit && ++entriesPastLimit > cleanUpEntries) {
      run.publishOnCommit('error', limit);
      await terminate(run, { ending: 'terminated' }, undefined, 'error');
      return { kind: 'failed', error: limit };
    }
    if (limit && !isCleaningUp(run, wasTold)) {
      wasTold = true;
      await feedError(run, limit);
      continue;
    }
    if (run.runtime.verifyReplay && run.execution.pending.kind === 'wait')
      await run.writer.persist(() => Audit.of(run.execution).checkBeforeWaiting());
    const difference =
      run.runtime.verifyReplay && endsInteraction(run) && (await run.writer.persist(() => verifyReplay(run.execution)));
    const outcome = await (difference ? recover(run, difference) : perform(run));
    if (outcome) return run.failure && outcome.kind === 'page' ? { kind: 'failed', ...run.failure } : outcome;
  }
}

function perform(run: Run): Promise<Outcome | void> {
  const { pending, type } = run.execution;
  if (type.isJourney && needsConsent(pending) && followsUnseenAnswer(run.execution)) return askAgain(run);
  switch (pending.kind) {
    case 'show':
      return type.isJourney ? meetPage(run, pending) : performShow(run, pending);
    case 'recall':
      return recall(run, pending);
    case 'revise':
      return revise(run, pending);
    case 'wait':
      return performWait(run, pending);
    case 'step':
      return performStep(run, pending);
    case 'shared':
      return performShared(run, pending);
    case 'back':
      return type.isJourney ? navigate(run, pending) : goBack(run, pending.name);
    case 'exit':
    case 'redirect':
    case 'restart':
      return beginEnding(run, pending);
    case 'ended':
      return finishEnding(run, pending);
    case 'returned':
      return returnFromMain(run, pending.value).then((end) =>
        end instanceof Unshowable ? recover(run, end.error) : end,
      );
    case 'threw':
      return recover(run, pending.error);
  }
}

async function recall(run: Run, { op, initial }: Instruction & { kind: 'recall' }): Promise<void> {
  return feed(
    run,
    (await takeOutcome(run, op)) ?? { kind: 'result', value: run.runtime.codec.encode(initial), once: true },
  );
}

function endsInteraction({ execution: { pending } }: Run): boolean {
  return pending.kind === 'show' || pending.kind === 'returned' || pending.kind === 'ended';
}

/** The error for an operation that the journal has no room for. Those that end a thread or shorten it always fit. */
function passedLimit({ execution, thread, runtime: { limits } }: Run): LimitException | undefined {
  const { kind } = execution.pending;
  const isTooLong = execution.entries.length >= limits.journalEntries;
  if (!isTooLong && thread.journalBytes <= limits.journalBytes) return undefined;
  if (kind !== 'show' && kind !== 'step' && kind !== 'shared' && kind !== 'wait') return undefined;
  const limit = isTooLong ? 'journalEntries' : 'journalBytes';
  const message =
    `The journal of ${execution.type.name} would pass ${limits[limit]} ${isTooLong ? 'entries' : 'bytes'} ` +
    `(limits.${limit}). In an endless loop, call yield* this.restart(carried) now and then to begin an empty one.`;
  return blameSite(new LimitException(message, { limit }), execution.site);
}

function isCleaningUp({ execution: { pending, entries } }: Run, wasToldOfLimit: boolean): boolean {
  if (pending.kind === 'show') return false;
  const { kind } = entries.findLast((entry) => entry.kind !== 'result' && entry.kind !== 'error')!;
  return wasToldOfLimit || kind === 'timeout' || kind === 'cancel' || kind === 'unwind';
}
