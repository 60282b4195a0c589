import type { Runtime } from '../../runtime.js';
import type { Catalogue } from '../../service/catalogue.js';
import type { DueThread, StoredThread } from '../../store.js';
import { isParcelKey } from '../../uploads/parcel-keys.js';
import { Mismatch } from '../replay/execution.js';
import type { Head } from '../state/head.js';
import { parseHead } from '../state/stored-head.js';
import type { Backlog } from './backlog.js';
import { forgetBelongings } from './belongings.js';
import { attendToParcel } from './due-parcels.js';
import { realignFor, replayOrRealign } from './journey/realigning.js';
import { liveThreadFrom } from './live-thread.js';
import { Mailbox } from './mailbox.js';
import { rewrite } from './operator.js';
import { parkedSeconds } from './ownership.js';
import { goOn, timeOut, triesLeft } from './perform/resuming.js';
import { secondsUntil } from './perform/waiting.js';
import type { Run } from './run.js';
import type { Runs } from './runs.js';
import { Displaced } from './writer.js';

/** A thread's last tries are made with no other such thread on the node, so that one cannot use up another's. */
const triesAlone = 2;

/** Does for a due thread whatever its state calls for. */
export class DueThreads {
  #hasSuspect = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly catalogue: Catalogue,
    private readonly runs: Runs,
    private readonly backlog: Backlog,
  ) {}

  /** False if another node has been quicker. */
  async attend(due: DueThread): Promise<boolean> {
    if (isParcelKey(due.key)) return attendToParcel(this.runtime, due);
    // A store that falters and a thread that cannot be read throw alike, so one failure says little.
    const found = await this.#read(due.key).catch(() => this.#read(due.key).catch((error: unknown) => ({ error })));
    if (found && 'error' in found) {
      await this.backlog.add(due, { cause: 'unreadable', error: found.error });
      return true;
    }
    if (found?.stored.revision !== due.revision) return false;
    const { stored, head } = found;
    try {
      await this.#act(due, stored, head);
    } catch (error) {
      if (error instanceof Displaced) return false;
      await this.backlog.add(
        due,
        error instanceof Mismatch ? { cause: 'mismatch', head, error } : { cause: 'unreadable', error },
      );
    }
    return true;
  }

  async #read(key: string): Promise<{ stored: StoredThread; head: Head } | undefined> {
    const stored = await this.runtime.store.readThread(key);
    return stored && { stored, head: parseHead(stored.head) };
  }

  async #act({ key, revision }: DueThread, stored: StoredThread, head: Head): Promise<unknown> {
    const { runtime } = this;
    const { state } = head;
    if (state.status === 'terminated' || state.status === 'starting') {
      await forgetBelongings(runtime, key, head);
      return runtime.store.removeThread(key, revision);
    }
    if (state.status === 'parked') return rewrite(runtime, key, revision, head, parkedSeconds);
    if (state.status === 'waiting') {
      const seconds = secondsUntil(runtime, state.progress.until!);
      const goesOnWaiting =
        seconds > 0 &&
        (state.signal === undefined || (await new Mailbox(runtime, key).signal(state.signal)) === undefined);
      if (goesOnWaiting) return rewrite(runtime, key, revision, head, seconds);
    }

    const type = this.catalogue.find(head.service, head.thread);
    if (!type) throw new Mismatch(`This node does not run ${head.service}.${head.thread}.`);
    const thread = liveThreadFrom(type, key, stored, head);
    const position = await replayOrRealign(thread);
    const task = 'deadline' in state ? timeOut : goOn;
    const work = position === undefined ? task : (run: Run) => realignFor(task)(run, position);
    const left = triesLeft(runtime, head);
    if (left < 1 || left > triesAlone) return this.runs.perform(thread, undefined, work);
    if (this.#hasSuspect) return rewrite(runtime, key, revision, head, 1);
    this.#hasSuspect = true;
    return this.runs.perform(thread, undefined, work).finally(() => (this.#hasSuspect = false));
  }
}
