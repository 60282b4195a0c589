import * as transitions from '../state/transitions.js';
import { Log } from '../../log.js';
import { storeTime } from '../../runtime.js';
import type { Head } from '../state/head.js';
import { Lapsed, refreshSecondsOf, secondsOf } from './deadlines.js';
import type { Run } from './run.js';

/** Makes the journal durable and this node the thread's owner, for as long as it keeps renewing its lease. */
export async function claim(run: Run): Promise<void> {
  const { execution, attendant } = run;
  const news = {
    request: attendant.requestFacts(),
    refreshSeconds: refreshSecondsOf(execution),
  };
  run.head = transitions.work(run.head, run.here, news);
  if (run.thread.revision === undefined) {
    // If this commit's reply is lost, the visitor gets a 503 and no URL. So it must not let another node go on.
    await holdAs(run, transitions.register(run.head, run.now), secondsOf(execution, 'showTimeout'));
    run.head = transitions.work(run.head, run.now);
  }
  await holdAs(run, run.head);
  const { host } = execution;
  if (host.temporaryReply) attendant.showProgress(host.temporaryReply);
  host.temporaryReply = undefined;
}

/** Claims the thread, and makes sure that it is still this node's: the store's "yes" may have been long on its way. */
export async function claimForEffect(run: Run): Promise<void> {
  await claim(run);
  while (!run.lease.isFresh) await run.lease.renew();
}

/** Commits a head that this node owns. */
export async function holdAs(run: Run, head: Head, dueInSeconds = run.lease.seconds): Promise<void> {
  run.head = head;
  // A run that has been handed over gives back what it has gathered, and takes nothing on.
  if (!run.isHandedOver) await run.writer.commit(dueInSeconds);
  if (run.isHandedOver) throw new Lapsed();
  if (run.lease.isHeld) return;
  run.lease.hold();
  run.onClaim?.();
}

/** The run's last commit. */
export function release(run: Run, head: Head, dueInSeconds: number, page?: string): Promise<void> {
  run.stop();
  run.head = head;
  return run.writer.commit(dueInSeconds, page);
}

/** Leaves the thread to wait for its visitor, for `showTimeout`. */
export function releaseToVisitor(run: Run, headUntil: (deadline: number) => Head, page?: string): Promise<void> {
  const seconds = secondsOf(run.execution, 'showTimeout');
  return release(run, headUntil(storeTime(run.runtime) + Math.ceil(seconds * 1000)), seconds, page);
}

/** Gives the thread up in the middle of an operation, so that another node takes it at once. */
export async function handOver(run: Run): Promise<void> {
  if (!run.lease.isHeld) return;
  run.stop();
  run.isHandedOver = true;
  const { head } = run;
  const handedOver = run.writer.amend(0, (saved) => transitions.handOver(saved, run.now));
  // A step that ends just now may still get its outcome in.
  run.head = head;
  await handedOver;
}

/** Gives the thread up after a fault, keeping what it has gathered: that may be a step's outcome. */
export function giveBack(run: Run, dueInSeconds: number): Promise<void> {
  const at = { ...run.now, code: { op: undefined, origin: run.head.origin } };
  return release(run, run.head.state.status === 'running' ? transitions.work(run.head, at) : run.head, dueInSeconds);
}

/** Keeps the thread as it is, for an operator. */
export async function park(run: Run, reason: string, error?: unknown): Promise<void> {
  const { type } = run.execution;
  run.publishOnCommit('park', error);
  await release(run, transitions.park(run.head, run.here, reason), parkedSeconds);
  type.service.log.write(Log.ERR, `${type.name} thread ${run.thread.key} is parked: ${reason}. See "jwig threads".`);
}

/** A store has no "never", so a parked thread falls due this often, and is put back. */
export const parkedSeconds = 7 * 86_400;
