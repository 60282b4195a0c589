import { setImmediate as nextTurn } from 'node:timers/promises';
import * as transitions from '../../state/transitions.js';
import type { Answer } from '../../../forms/submission.js';
import { storeTime, type Runtime } from '../../../runtime.js';
import type { WaitInstruction } from '../../authoring/operation.js';
import { progressOf } from '../../state/head.js';
import { refreshSecondsOf, secondsOf } from '../deadlines.js';
import { Mailbox } from '../mailbox.js';
import { claim, parkedSeconds, release } from '../ownership.js';
import { feed, feedError } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { unlessDisplaced } from '../writer.js';
import { saveCompletedEffect } from './effects.js';
import { render, Unshowable } from './showing.js';

/** `sleep`, `waitFor` and `leave`. `returned` is what a visitor has just come back with. Gives no outcome once it is over. */
export async function performWait(run: Run, wait: WaitInstruction, returned?: Answer): Promise<Outcome | void> {
  const { runtime, execution, writer } = run;
  const { signal, away } = wait;
  const mailbox = new Mailbox(runtime, run.thread.key);
  const look = () => writer.persist(async () => (signal === undefined ? undefined : mailbox.signal(signal)));
  await saveCompletedEffect(run);

  // Read before the look, so that a signal which comes in time is not missed behind a slow reply.
  const now = storeTime(runtime);
  const data = await look();
  if (data !== undefined)
    return feed(run, { kind: 'result', value: away ? runtime.codec.encode(null) : data, effect: 'done' });
  const seconds = wait.seconds ?? secondsOf(execution, 'showTimeout');
  const until = progressOf(run.head)?.until ?? now + Math.ceil(seconds * 1000);
  if (until <= now) return endWait(run, wait);
  if (returned) return feed(run, { kind: 'result', answer: returned, effect: 'done' });

  const document = wait.page ?? execution.host.temporaryReply;
  const page = document && (await render(run, document));
  if (page instanceof Unshowable) return feedError(run, page.error);
  const { encoding, cookies } = execution.host.reply;
  const news = {
    until,
    temporaryReply: page && { html: page.html, encoding },
    refreshSeconds: refreshSecondsOf(execution),
  };
  // A start that waits has to be confirmed like any other, or it would wake with nobody to see it.
  if (run.thread.revision === undefined) await claim(run);
  const departure = away && { ...away, isUnsent: run.isAwaited ? undefined : (true as const) };
  const head = transitions.wait(run.head, run.here, { signal, away: departure }, news);

  if (signal === undefined) await release(run, head, secondsUntil(runtime, until));
  else {
    // A signal that was stored while the thread ran has woken nobody. If this node dies before it has looked, another will.
    await release(run, head, Math.min(runtime.leaseTimeout, secondsUntil(runtime, until)));
    const dueInSeconds = (await look()) === undefined ? secondsUntil(runtime, until) : 0;
    // If it is displaced, a signal has woken the thread already.
    await writer.amend(dueInSeconds).catch(unlessDisplaced);
  }
  return away
    ? { kind: 'redirect', location: away.location, cookies, livesOn: true }
    : { kind: 'page', origin: run.head.origin };
}

export function secondsUntil(runtime: Runtime, until: number): number {
  return Math.min(Math.max(0, until - storeTime(runtime)) / 1000, parkedSeconds);
}

async function endWait(run: Run, { signal, away }: WaitInstruction): Promise<void> {
  if (signal === undefined && !away) {
    // A loop of sleeps that are over at once would otherwise hold the event loop.
    await nextTurn();
    return feed(run, { kind: 'result', effect: 'done' });
  }
  run.publishOnCommit('timeout');
  run.head = transitions.changeCourse(run.head, run.now);
  return feed(run, { kind: 'timeout' });
}
