import { TimeoutException } from '../../../exceptions.js';
import { createWording } from '../../../forms/messages.js';
import { randomToken } from '../../../tokens.js';
import { rememberSeed } from '../../replay/seeds.js';
import { terminate } from './ending.js';
import { Execution } from '../../replay/execution.js';
import { cutJournal } from './history.js';
import { beginsInteraction, type Entry } from '../../replay/journal.js';
import type { Run } from '../run.js';
import { interactionKeyFrom } from '../../replay/session-host.js';
import { showAgain } from './showing.js';
import type { Outcome } from '../visit.js';

/** Leaves a thread whose code threw where its visitor can do most with it, and no completed effect can run again. */
export async function recover(run: Run, error: unknown): Promise<Outcome> {
  const { entries } = run.execution;
  const began = entries.findLastIndex(beginsInteraction);
  const lastEffect = entries.findLastIndex((entry, position) => position > began && entry.effect === 'done');
  const lastAction = entries.findLastIndex((entry, position) => position > began && isAction(entry));
  const failure = findFailure(run.execution, error, began, lastAction);
  const answerAt = run.head.progress?.answerAt;

  if (!(error instanceof TimeoutException)) run.publishOnCommit('error', error);
  if (error instanceof TimeoutException || entries[began]?.kind === 'timeout') {
    await terminate(run, { ending: 'expired' }, undefined, 'error');
  } else if (lastAction > failure || (lastAction >= 0 && (await aroseBefore(run, error, lastAction)))) {
    await terminate(run, { ending: 'terminated' }, undefined, 'error');
  } else if (lastEffect < 0 && answerAt !== undefined) await discardAnswer(run, answerAt);
  else if (lastEffect < 0 && !run.head.shown) await abandonStart(run);
  else await offerRetry(run, Math.max(failure, lastEffect + 1));
  return { kind: 'failed', error };
}

/** What may be clean-up. A step that is `repeatable` counts: releasing a seat is, and must not be followed by a sale. */
function isAction({ kind, op, effect }: Entry): boolean {
  return effect === 'done' || (kind === 'result' && op!.startsWith('step '));
}

/** The position of the operation that failed: the journal's length if the code itself did. */
function findFailure({ entries, thrown }: Execution, error: unknown, began: number, lastAction: number): number {
  const seen = new Set<unknown>();
  for (let link = error; !seen.has(link); link = link instanceof Error ? link.cause : link) {
    seen.add(link);
    const position = thrown?.get(link);
    if (position !== undefined && position > began) return position;
  }
  // The code caught a failure, and threw an error of its own in its place.
  const caught = entries.findLastIndex((entry) => entry.kind === 'error');
  return caught > Math.max(began, lastAction) ? caught : entries.length;
}

/**
 * Whether the code's own error came before the effect at `position`, which is then clean-up in a `finally`. A
 * generator does not tell that it is unwinding. But an error takes its stack when it is made, so the thread is replayed
 * with stacks turned off up to that effect.
 */
async function aroseBefore(run: Run, error: unknown, position: number): Promise<boolean> {
  if (!hasFrames(error) || run.execution.thrown?.has(error)) return false;
  const { type, entries } = run.execution;
  const trial = new Execution(type, run.thread.key, [...entries]);
  trial.aroundEntry = (at, feed) => {
    const limit = Error.stackTraceLimit;
    if (at < position) Reflect.set(Error, 'stackTraceLimit', 0);
    try {
      feed();
    } finally {
      Reflect.set(Error, 'stackTraceLimit', limit);
    }
  };
  try {
    await trial.catchUp();
  } catch {
    return false;
  }
  return trial.pending.kind === 'threw' && trial.pending.error instanceof Error && !hasFrames(trial.pending.error);
}

function hasFrames(error: unknown): boolean {
  return error instanceof Error && /\n\s+at /.test(error.stack ?? '');
}

async function discardAnswer(run: Run, position: number): Promise<void> {
  const { entries } = run.execution;
  const { op, answer, seed } = entries[position] as Required<Entry>;
  if (entries.slice(position).some((entry) => entry.effect === 'tried')) {
    rememberSeed(run.head, entries.slice(0, position + 1), seed);
  }
  // Unlike `cutJournal`, this keeps no receipt: the same answer, sent again, is to be applied.
  run.execution.rewind(position);
  run.writer.truncate(entries);
  // With no request waiting, this page is all that the visitor will hear of it.
  const problems = run.isAwaited ? [] : [{ message: createWording(run.runtime.messages)('failed') }];
  await showAgain(run, answer, problems, { op, rules: {} });
}

async function abandonStart(run: Run): Promise<void> {
  if (run.thread.revision === undefined) run.writer.skipCommit();
  else await terminate(run, { ending: run.isAwaited ? 'expired' : 'terminated' }, undefined, 'error');
}

async function offerRetry(run: Run, position: number): Promise<void> {
  const op = run.execution.entries[position]?.op;
  const rewound = run.head.progress?.rewound;
  cutJournal(run, position);
  run.setStatus('failed');
  Object.assign(run.head, { op, retryKey: interactionKeyFrom(randomToken()), progress: rewound && { rewound } });
  await run.release(run.seconds('showTimeout'));
}
