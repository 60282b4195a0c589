import * as transitions from '../../state/transitions.js';
import { readAnswer } from '../../../forms/answer.js';
import type { Submission } from '../../../forms/submission.js';
import type { Runtime } from '../../../runtime.js';
import type { ThreadType } from '../../../service/bound.js';
import type { WaitInstruction } from '../../authoring/operation.js';
import { sessionIdIn, type Reference } from '../../references.js';
import { Mismatch } from '../../replay/execution.js';
import type { Head } from '../../state/head.js';
import { isOverdue } from '../deadlines.js';
import type { LiveThread } from '../live-thread.js';
import { rewrite } from '../operator.js';
import { releaseToVisitor } from '../ownership.js';
import { drive } from '../perform/drive.js';
import { performWait } from '../perform/waiting.js';
import type { Resumer } from '../resumer.js';
import type { Run } from '../run.js';
import type { Outcome, Visit } from '../visit.js';
import { findReferred } from './signals.js';

/** Serves the requests that are no answer to a page, and still move a thread: a return, and more time. */
export class Visitors {
  constructor(
    private readonly runtime: Runtime,
    private readonly resumer: Resumer,
  ) {}

  /** The thread that a return URL leads to. Its id must not be told to anyone who has not been admitted. */
  async findReturn(type: ThreadType, reference: Reference): Promise<{ id: string; head: Head } | undefined> {
    const found = await findReferred(this.runtime, reference.key);
    const id = found && this.resumer.isAlive(found.head, type) ? sessionIdIn(found.secret, reference) : undefined;
    return id === undefined ? undefined : { id, head: found!.head };
  }

  /** A return that the thread is not waiting for, such as a second one, is led to the current page. */
  comeBack(type: ThreadType, { key, tag }: Reference, fields: Submission, visit: Visit): Promise<Outcome> {
    const { answer } = readAnswer(fields, undefined, { nameBlob: String });
    return this.#onceAdmitted(type, key, visit, async (thread) => {
      const { state, origin } = thread.head;
      if (state.status !== 'waiting' || state.away?.tag !== tag) return { kind: 'page', origin };
      const takeReturn = async (run: Run) => {
        run.head = transitions.work(run.head, run.now);
        run.publishOnCommit('resume');
        return (await performWait(run, run.execution.pending as WaitInstruction, answer)) ?? drive(run);
      };
      return this.resumer.resume(thread, visit, takeReturn).catch(holdOnMismatch);
    });
  }

  /** Restarts the timeout of the current page. */
  extend(type: ThreadType, key: string, visit: Visit): Promise<Outcome> {
    return this.#onceAdmitted(type, key, visit, async (thread) => {
      const { state, shown, origin } = thread.head;
      if (state.status !== 'showing') return { kind: 'outOfDate' };
      if (isOverdue(this.runtime, thread.head)) return this.resumer.expire(thread).then(() => ({ kind: 'expired' }));
      return this.resumer.resume(thread, visit, async (run) => {
        await releaseToVisitor(run, (deadline) => transitions.show(run.head, run.now, shown!, deadline, state.at));
        run.shownLength = 0;
        return { kind: 'page', origin };
      });
    });
  }

  /** False if another request has been sent on first. */
  noteDeparture(key: string, revision: string, head: Head): Promise<boolean> {
    // A thread that waits is given its own due time again by the sweeper.
    const seconds = head.state.status === 'terminated' ? this.runtime.terminatedTimeout : 0;
    return rewrite(this.runtime, key, revision, transitions.withDepartureMade(head), seconds);
  }

  async #onceAdmitted(
    type: ThreadType,
    key: string,
    visit: Visit,
    apply: (thread: LiveThread) => Promise<Outcome>,
  ): Promise<Outcome> {
    const outcome = await this.resumer.untilApplied(type, key, async (thread) => {
      await visit.admit(thread.head);
      return apply(thread);
    });
    return outcome ?? { kind: 'expired' };
  }
}

/** The visitor may have paid, and a node with the thread's code may yet get the signal. So no fresh start is offered. */
function holdOnMismatch(error: unknown): Outcome {
  if (error instanceof Mismatch) return { kind: 'held' };
  throw error;
}
