import { setTimeout as sleep } from 'node:timers/promises';
import * as transitions from '../../state/transitions.js';
import { Log } from '../../../log.js';
import type { Runtime } from '../../../runtime.js';
import type { Catalogue } from '../../../service/catalogue.js';
import { publish } from '../../events.js';
import { Mismatch } from '../../replay/execution.js';
import { followsInterruption, parseEntry } from '../../replay/journal.js';
import { isOwned } from '../../state/head.js';
import { asideOf } from '../../state/set-aside.js';
import { parseHead } from '../../state/stored-head.js';
import { isOverdue } from '../deadlines.js';
import { realignFor } from '../journey/realigning.js';
import type { LiveThread } from '../live-thread.js';
import { commitEnding } from '../operator.js';
import { listOf } from '../owner-lists.js';
import { interrupt } from '../perform/resuming.js';
import { readHead } from '../read-head.js';
import type { Resumer } from '../resumer.js';
import type { Run } from '../run.js';
import type { Outcome } from '../visit.js';

const pollMs = 100;

/** A thread that has not ended, as `threadsOf` lists it. */
export interface OwnedThread {
  service: string;
  thread: string;
  /** Names it to `cancel`, in events and to `jwig threads`. */
  key: string;
  /** The path of its session URL. */
  url: string;
  /** When it was last shown a page, or began to run or to wait. */
  since: Date;
}

/** What the host may do to threads with no request of theirs. */
export class Hosts {
  constructor(
    private readonly runtime: Runtime,
    private readonly catalogue: Catalogue,
    private readonly resumer: Resumer,
  ) {}

  /** The latest first. */
  async threadsOf(owner: string): Promise<OwnedThread[]> {
    const { store } = this.runtime;
    const found = await Promise.all((await listOf(store, owner)).map((key) => this.#describe(key, owner)));
    return found.filter((thread) => thread !== undefined).sort((a, b) => b.since.getTime() - a.since.getTime());
  }

  async keysOf(owner: string): Promise<string[]> {
    const { store } = this.runtime;
    const keys = await listOf(store, owner);
    const stored = await Promise.all(keys.map((key) => readHead(store, key)));
    return keys.filter((_, index) => stored[index]?.head.owner === owner);
  }

  /** Ends the thread and runs its `finally` blocks, once no node is at work on it. False if it had ended by then. */
  async cancel(key: string): Promise<boolean> {
    const head = (await readHead(this.runtime.store, key))?.head;
    const type = head && this.catalogue.find(head.service, head.thread);
    if (!type) return false;
    return (await this.resumer.untilApplied(type, key, (thread) => this.#tryToCancel(thread))) ?? false;
  }

  /** Gives nothing if it has to be tried again. */
  async #tryToCancel(thread: LiveThread): Promise<boolean | undefined> {
    const { key, head, revision, execution } = thread;
    if (head.state.status === 'terminated') return false;
    // A step that is cut short leaves no record, and the clean-up would not know of it.
    if (isOwned(head.state) && !asideOf(revision!)) return sleep(pollMs, undefined);
    // Its clean-up has begun, and is being tried again.
    if (['paused', 'parked'].includes(head.state.status) && followsInterruption(execution.entries)) return true;
    try {
      await this.resumer.resume(thread, undefined, unwind, realignFor(unwind));
      return true;
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      if (!(await commitEnding(this.runtime, key, revision!, head, 'expired'))) return undefined;
      publish('abandon', key, head, error);
      this.runtime.log.write(
        Log.WARNING,
        `${head.service}.${head.thread} thread ${key} is cancelled, and its clean-up did not run: this code cannot replay it.`,
      );
      return true;
    }
  }

  async #describe(key: string, owner: string): Promise<OwnedThread | undefined> {
    const stored = await this.runtime.store.readThread(key);
    const head = stored && parseHead(stored.head);
    const type = head && this.catalogue.find(head.service, head.thread);
    if (!type || head.owner !== owner || head.state.status === 'terminated' || isOverdue(this.runtime, head))
      return undefined;
    const entries = stored.entries.map(parseEntry);
    const base = entries.findLast((entry) => entry.base !== undefined)?.base ?? '';
    return {
      service: type.service.name,
      thread: type.name,
      key,
      url: `${base}${type.path}/${entries[0]!.id}/`,
      since: new Date(head.since),
    };
  }
}

async function unwind(run: Run): Promise<Outcome> {
  if (run.head.state.status === 'parked') run.head = transitions.unpark(run.head, run.now);
  run.head = transitions.changeCourse(run.head, run.now);
  return interrupt(run, 'cancel');
}
