import * as transitions from '../state/transitions.js';
import { now, type Runtime } from '../../runtime.js';
import { publish, type EventName } from '../events.js';
import type { Execution } from '../replay/execution.js';
import type { Attendant } from '../replay/session-host.js';
import type { Head } from '../state/head.js';
import type { Stance } from '../state/transitions.js';
import { ThreadAttendant } from './attendant.js';
import type { Book, Draft } from './book.js';
import { Lease } from './lease.js';
import type { LiveThread } from './live-thread.js';
import type { Visit } from './visit.js';
import { ThreadWriter } from './writer.js';

/** One node's turn with a thread: from an answer, a timeout or a takeover until the thread waits again or ends. */
export class Run {
  readonly runtime: Runtime;
  readonly execution: Execution;
  readonly writer: ThreadWriter;
  readonly lease: Lease;
  readonly attendant: Attendant;
  /** Called when the thread is first claimed, which is when the run may become slow. */
  onClaim: (() => void) | undefined;
  /** Set while a step that needs the request keeps it waiting. */
  requestHeld: Promise<unknown> | undefined;
  /** Set once `close()` has left the thread to other nodes. */
  isHandedOver = false;
  /** False once the request has had its reply. */
  replyOwed: boolean;
  /** The length of the page that it left waiting for an answer, if its generator stands at that page. */
  shownLength: number | undefined;
  /** Once it has been read. */
  book: Book | undefined;
  /** In a journey: what the visitor has just sent, while it is in the book, and the answer that it takes the place of. */
  fresh: Draft | undefined;
  replaced: Draft | undefined;
  /** An answer that was applied unseen has been taken back because the code threw. */
  hasRetreated = false;
  /** An error that the request is to be told of, although the journey has gone on to a page. */
  failure: { error: unknown } | undefined;

  constructor(
    readonly thread: LiveThread,
    readonly visit: Visit | undefined,
  ) {
    this.execution = thread.execution;
    this.runtime = thread.execution.type.service.runtime;
    this.writer = new ThreadWriter(this.runtime, thread, visit === undefined);
    this.lease = new Lease(this.writer, this.runtime.leaseTimeout);
    this.attendant = thread.execution.surroundings.attendant = new ThreadAttendant(thread, this.lease, visit);
    this.replyOwed = visit !== undefined;
    const owner = visit?.admittedAs;
    if (owner !== undefined && owner !== thread.head.owner)
      this.head = transitions.withHoldings(thread.head, { owner });
  }

  /** As it will be committed. Assign what a function of transitions.ts gives. */
  get head(): Head {
    return this.thread.head;
  }

  set head(head: Head) {
    this.thread.head = head;
  }

  /** For a transition that leaves the stored operation as it is. */
  get now(): Stance {
    return { time: now(this.runtime) };
  }

  /** For a transition that records where the code stands. */
  get here(): Stance {
    const { pending, host } = this.execution;
    return { time: now(this.runtime), code: { op: pending.op, origin: host.reply.origin } };
  }

  get isAwaited(): boolean {
    return this.replyOwed && this.visit!.isWaiting();
  }

  publishOnCommit(name: EventName, error?: unknown): void {
    this.writer.afterCommit(() => publish(name, this.thread.key, this.head, error));
  }

  stop(): void {
    this.lease.letGo();
    const { surroundings } = this.execution;
    if (surroundings.attendant === this.attendant) surroundings.attendant = undefined;
  }
}
