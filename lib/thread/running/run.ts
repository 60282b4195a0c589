import { checkedRule } from '../../access/rule.js';
import { JwigException, LimitException } from '../../exceptions.js';
import { Folder } from '../../files/folder.js';
import { Log } from '../../log.js';
import { now, type Runtime } from '../../runtime.js';
import { Place } from '../../service/place.js';
import { delayOf } from '../../timing.js';
import { randomToken } from '../../tokens.js';
import type { Xml } from '../../xml/xml.js';
import { publish, type EventName } from '../events.js';
import type { Execution } from '../replay/execution.js';
import type { Head, Progress } from '../state/head.js';
import type { Entry } from '../replay/journal.js';
import type { LiveThread } from './live-thread.js';
import type { ActiveRun } from '../replay/session-host.js';
import { TemporaryReply } from './wait-page.js';
import { threadShelf } from './thread-files.js';
import type { RequestFacts, Visit } from './visit.js';
import { Displaced, ThreadWriter } from './writer.js';

/** One node's turn with a thread: from an answer, a timeout or a takeover until the thread waits again or ends. */
export class Run implements ActiveRun {
  readonly runtime: Runtime;
  readonly execution: Execution;
  readonly writer: ThreadWriter;
  /** Called when the thread is first claimed, which is when the run may become slow. */
  onClaim: (() => void) | undefined;
  /** Set while a step that needs the request keeps it waiting. */
  requestHeld: Promise<void> | undefined;
  /** False once the request has had its reply. */
  replyOwed: boolean;
  /** The length of the page that it left waiting for an answer, if its generator stands at that page. */
  shownLength: number | undefined;

  #renewal: NodeJS.Timeout | undefined;
  #temporaryReply: TemporaryReply | undefined;

  constructor(
    readonly thread: LiveThread,
    readonly visit: Visit | undefined,
  ) {
    this.execution = thread.execution;
    this.runtime = thread.execution.type.service.runtime;
    this.writer = new ThreadWriter(this.runtime, thread);
    this.replyOwed = visit !== undefined;
    thread.execution.run = this;
  }

  get head(): Head {
    return this.thread.head;
  }

  get progress(): Progress {
    return (this.head.progress ??= {});
  }

  get isAwaited(): boolean {
    return this.replyOwed && this.visit!.isWaiting();
  }

  get isClaimed(): boolean {
    return this.#renewal !== undefined;
  }

  /** Adds an entry to the journal, and runs thread code up to its next operation. */
  async feed(fields: Omit<Entry, 'op' | 'time' | 'seed'>, seed = randomToken()): Promise<void> {
    if (fields.effect === 'done' || fields.kind === 'start') this.head.discarded = undefined;
    const op = fields.kind === 'start' ? undefined : this.execution.pending.op;
    const entry: Entry = Object.assign(fields, { op, time: now(this.runtime), seed });
    try {
      await this.execution.append(entry);
    } finally {
      // Only now does the entry hold all that the code read.
      this.writer.append(entry);
    }
    const { deferred } = this.execution.host;
    if (deferred.length > 0) for (const action of deferred.splice(0)) this.writer.afterCommit(action);
  }

  /** Throws `error` into the thread, as its stored copy. */
  feedError(error: unknown, effect?: Entry['effect']): Promise<void> {
    return this.feed({ kind: 'error', value: this.runtime.codec.encodeThrown(error), effect });
  }

  /** One of the thread's own timeouts. A wrong one must not strand the thread, so the application's stands in. */
  seconds(name: 'showTimeout' | 'replyTimeout' | 'terminatedTimeout'): number {
    const { session, type } = this.execution;
    const seconds = session?.[name] ?? this.runtime[name];
    if (Number.isFinite(seconds) && seconds >= 0) return seconds;
    type.service.log.write(Log.ERR, `${name} of ${type.name} must be a finite number of seconds, 0 or more.`);
    return this.runtime[name];
  }

  publishOnCommit(name: EventName, error?: unknown): void {
    this.writer.afterCommit(() => publish(name, this.thread.key, this.head, error));
  }

  setStatus(status: Head['status']): void {
    const { head } = this;
    if (head.status !== status) head.since = now(this.runtime);
    head.status = status;
    head.op = this.execution.pending.op;
    head.origin = this.execution.host.reply.origin;
    head.stuckSince = head.retryKey = undefined;
    if (status !== 'running') head.progress = undefined;
  }

  /** Makes the journal durable and this node the thread's owner, for as long as it keeps renewing its lease. */
  async claim(): Promise<void> {
    const { progress, runtime } = this;
    const { host } = this.execution;
    this.setStatus('running');
    progress.request = this.requestFacts();
    progress.refreshSeconds = Math.max(1, Math.ceil(this.seconds('replyTimeout')));
    progress.needsRequest = undefined;
    await this.writer.commit(runtime.leaseTimeout);
    if (!this.#renewal) {
      // A failed renewal shows at the next commit, and aborts the step in between.
      const renew = () => void this.writer.amend(runtime.leaseTimeout).catch(() => {});
      this.#renewal = setInterval(renew, delayOf(runtime.leaseTimeout / 3)).unref();
      this.onClaim?.();
    }
    if (host.temporaryReply) this.showProgress(host.temporaryReply);
    host.temporaryReply = undefined;
  }

  /** The run's last commit. */
  release(dueInSeconds: number, page?: string): Promise<void> {
    this.stop();
    return this.writer.commit(dueInSeconds, page);
  }

  /** Gives the thread up in the middle of an operation, so that another node takes it at once. */
  async handOver(): Promise<void> {
    if (!this.isClaimed) return;
    this.stop();
    await this.writer.amend(0);
  }

  /** Gives the thread up between operations, keeping what it has gathered: that may be a step's outcome. */
  giveBack(dueInSeconds: number): Promise<void> {
    this.head.status = 'running';
    this.head.op = undefined;
    return this.release(dueInSeconds);
  }

  persist<T>(call: () => Promise<T>): Promise<T> {
    return this.writer.persist(call);
  }

  stop(): void {
    clearInterval(this.#renewal);
    this.#renewal = undefined;
    if (this.execution.run === this) this.execution.run = undefined;
  }

  /** Changes the thread from inside an operation. */
  async amend(edit?: (head: Head) => void, blobs?: ReadonlyMap<string, Buffer | null>): Promise<void> {
    if (!this.isClaimed) throw new JwigException('The thread has moved on. Await this call inside its step.');
    await this.writer.amend(this.runtime.leaseTimeout, edit, blobs);
  }

  /** Waits for the author's asynchronous code, but not past `limits.stepSeconds` or the loss of the thread. */
  async bounded<T>(what: string, work: (signal: AbortSignal) => T | Promise<T>): Promise<T> {
    const { writer } = this;
    if (writer.lost) throw writer.lost;
    const seconds = this.runtime.limits.stepSeconds;
    const controller = new AbortController();
    let timer;
    try {
      return await new Promise<T>((resolve, reject) => {
        const abort = (reason: Error) => {
          reject(reason);
          controller.abort(reason);
        };
        const giveUp = () =>
          abort(new LimitException(`${what} took over ${seconds} s (limits.stepSeconds).`, { limit: 'stepSeconds' }));
        timer = setTimeout(giveUp, delayOf(seconds)).unref();
        writer.onLost = () => abort(new Displaced());
        Promise.resolve(work(controller.signal)).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      writer.onLost = undefined;
    }
  }

  requestFacts(): RequestFacts | undefined {
    return this.head.progress?.request ?? this.visit?.facts();
  }

  localPlace(): Place {
    return new Place(new Folder(threadShelf(this)), async (rule) => {
      const access = rule && checkedRule(rule);
      const differs = JSON.stringify(access) !== JSON.stringify(this.head.access);
      if (differs) await this.amend((head) => (head.access = access));
      return differs;
    });
  }

  showProgress(document: Xml): void {
    (this.#temporaryReply ??= new TemporaryReply(this)).show(document);
  }
}
