import * as transitions from '../../state/transitions.js';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkDocument } from '../../authoring/checks.js';
import type { Ending } from '../../authoring/operation.js';
import type { Pending } from '../../replay/execution.js';
import type { EntryFields } from '../../replay/journal.js';
import { nextSeed } from '../../replay/seeds.js';
import type { Farewell } from '../../state/head.js';
import { secondsOf } from '../deadlines.js';
import { release } from '../ownership.js';
import { cutJournal, feed, feedError } from '../recording.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';
import { saveCompletedEffect } from './effects.js';
import { clearBook } from './keeping.js';
import { render, Unshowable } from './showing.js';
import { dropUnusedUploads } from './upload-accounts.js';

/** The exit page is rendered first, so that the thread can still catch its errors. Then `finally` blocks run. */
export async function beginEnding(run: Run, ending: Ending): Promise<void> {
  const page = ending.kind === 'exit' && ending.document ? await render(run, ending.document) : undefined;
  if (page instanceof Unshowable) return feedError(run, page.error);
  return feed(run, { kind: 'unwind', value: page?.html });
}

/** Gives no outcome after a `restart`. */
export async function finishEnding(
  run: Run,
  { ending, page }: Pending & { kind: 'ended' },
): Promise<Outcome | undefined> {
  if (ending.kind === 'restart') return void (await restart(run, ending.carried));
  if (run.execution.entries.some(({ kind }) => kind === 'cancel')) {
    await terminate(run, { ending: 'expired' }, undefined, 'exit');
    return { kind: 'expired' };
  }
  if (ending.kind === 'exit') return exit(run, page);
  await terminate(run, { location: ending.location, isUnsent: run.isAwaited ? undefined : true }, undefined, 'exit');
  return { kind: 'redirect', location: ending.location, cookies: run.head.shown?.cookies };
}

export async function returnFromMain(run: Run, document: unknown): Promise<Outcome | Unshowable> {
  if (document === undefined) return exit(run, undefined);
  try {
    checkDocument(document, 'What main returns is shown, and');
  } catch (error) {
    return new Unshowable(error);
  }
  const page = await render(run, document);
  return page instanceof Unshowable ? page : await exit(run, page.html);
}

async function exit(run: Run, page: string | undefined): Promise<Outcome> {
  await terminate(run, page === undefined ? { ending: 'terminated' } : {}, page, 'exit');
  return { kind: 'page', origin: run.head.origin };
}

/** Drops all of the thread but its last page and its files, which stay for `terminatedTimeout`. */
export function terminate(run: Run, how: Farewell, page: string | undefined, cause: 'exit' | 'error'): Promise<void> {
  const { encoding, cookies } = run.execution.host.reply;
  const shown = cause === 'exit' ? { encoding, cookies: cookies.length > 0 ? cookies : undefined } : undefined;
  // A signal has ended it while its visitor may still be at the other site.
  const isAway = !run.visit && run.execution.entries.findLast(({ op }) => op === 'leave')?.value !== undefined;
  cutJournal(run, 0);
  clearBook(run);
  dropUnusedUploads(run, []);
  if (cause === 'exit') run.publishOnCommit('exit');
  const seconds =
    how.ending === 'expired'
      ? 0
      : Math.max(secondsOf(run.execution, 'terminatedTimeout'), isAway ? secondsOf(run.execution, 'showTimeout') : 0);
  return release(run, transitions.terminate(run.head, run.here, how, shown), seconds, page ?? '');
}

async function restart(run: Run, carried: string): Promise<void> {
  // An empty journal meets no limit, so a loop of restarts would otherwise hold the event loop for ever.
  await saveCompletedEffect(run);
  await nextTurn();
  const { host, entries } = run.execution;
  const { id, answer } = entries[0]!;
  const { origin, base, encodedContext: context } = host;
  const cookies = host.reply.cookies.length > 0 ? host.reply.cookies : undefined;
  const start: EntryFields = { kind: 'start', id, answer, origin, base, context, cookies, value: carried };
  const seed = nextSeed(entries, start, undefined);
  cutJournal(run, 0);
  clearBook(run);
  run.head = transitions.changeCourse(run.head, run.now);
  await feed(run, start, seed);
  dropUnusedUploads(run, []);
}
