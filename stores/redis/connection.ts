import { createHash } from 'node:crypto';
import { StoreException } from '../../lib/exceptions.js';
import { atMostEvery } from '../../lib/timing.js';
import type { Driver, ScriptCall } from './driver.js';
import { explain, redisFailure } from './failures.js';
import { ioredisDriver, openIoredis, type Ioredis } from './ioredis.js';
import { SCRIPT } from './script.js';

const DEADLINE_MS = 2000;
const MS_PER_MEGABYTE = 200;
const MAX_UNANSWERED = 16;
const PROBE_INTERVAL_MS = 5000;
const RECONNECT_INTERVAL_MS = 1000;

export function transferMs(bytes: number): number {
  return Math.floor(bytes / 2 ** 20) * MS_PER_MEGABYTE;
}

/** One run of the script. Exactly one of its callbacks is called, once. */
export interface Request extends ScriptCall {
  /** About how much is sent or expected back. */
  bytes: number;
  /** A server that hangs holds up only its own requests. */
  server: string;
  /** The connection's own: set while the request is under way. */
  deadline: NodeJS.Timeout | undefined;
  succeed(replies: unknown[]): void;
  fail(error: StoreException): void;
}

/** Runs the script within a deadline, whatever state the client is in and however it is configured. */
export class Connection {
  readonly #sha = createHash('sha1').update(SCRIPT).digest('hex');
  readonly #url: string | undefined;
  #ownClient: Ioredis | undefined;
  #driver: Driver | undefined;
  #stopAwaitingReady: (() => void) | undefined;
  #opening: Promise<void> | undefined;
  #connectionError: unknown;
  #closed = false;
  #onIdle: (() => void) | undefined;
  #openCount = 0;
  /** Held here because a client's own offline queue cannot give up a command that has timed out. */
  readonly #awaitingReady = new Set<Request>();
  readonly #unanswered = new Map<string, { count: number; lastSent: number }>();
  /** The deadlines of large transfers, which delay everything behind them on the connection. */
  readonly #transfers = new Map<Request, number>();

  constructor(target: string | Driver) {
    if (typeof target === 'string') this.#url = target;
    else this.#driver = target;
  }

  /** A URL has none until its first request is under way. */
  get driver(): Driver | undefined {
    return this.#driver;
  }

  send(request: Request): void {
    if (this.#closed) return request.fail(new StoreException('The Redis store has been closed.'));
    if (this.#driver) return this.#start(this.#driver, request);
    this.#opening ??= this.#openOwnClient();
    this.#opening.then(
      () => this.#start(this.#driver!, request),
      (cause) => request.fail(new StoreException('The package "ioredis" could not be loaded.', { cause })),
    );
  }

  /** Lets the requests under way finish, which their deadline bounds. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#opening?.catch(() => {});
    if (this.#openCount > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    this.#ownClient?.disconnect();
  }

  async #openOwnClient(): Promise<void> {
    const client = await openIoredis(this.#url!);
    client.on('error', (error) => (this.#connectionError = error));
    client.on('ready', () => (this.#connectionError = undefined));
    this.#ownClient = client;
    this.#driver = ioredisDriver(client);
  }

  #start(driver: Driver, request: Request): void {
    const state = driver.state();
    if (state === 'closed') {
      return request.fail(new StoreException('The Redis client is closed, or its connect() has not been called.'));
    }
    if (state === 'ready' && this.#isStalled(request.server)) {
      return request.fail(new StoreException('Redis has stopped answering.'));
    }
    const allowedMs = this.#allowTime(request);
    // If it was this process that stalled, the reply is waiting in the socket, and is read before an immediate runs.
    request.deadline = setTimeout(() => setImmediate(() => this.#expire(request, allowedMs)), allowedMs);
    // Not unref'd: if the client gives up connecting, only this keeps the process from exiting under the caller.
    this.#openCount++;
    if (state === 'ready') return this.#write(request, 'evalsha');

    if (this.#awaitingReady.size === 0) this.#stopAwaitingReady = driver.whenReady(this.#writeWaiting);
    this.#awaitingReady.add(request);
  }

  #allowTime(request: Request): number {
    const ownMs = DEADLINE_MS + transferMs(request.bytes);
    if (ownMs > DEADLINE_MS) this.#transfers.set(request, performance.now() + ownMs);
    if (this.#transfers.size === 0) return ownMs;
    return Math.max(ownMs, Math.floor(Math.max(...this.#transfers.values()) - performance.now()));
  }

  readonly #writeWaiting = (): void => {
    this.#unanswered.clear();
    for (const request of this.#awaitingReady) {
      this.#stopWaiting(request);
      this.#write(request, 'evalsha');
    }
  };

  #stopWaiting(request: Request): boolean {
    const waited = this.#awaitingReady.delete(request);
    if (waited && this.#awaitingReady.size === 0) this.#stopAwaitingReady!();
    return waited;
  }

  /** A managed Redis fails over by moving its name to another server, which only a new connection finds. */
  readonly #leaveReplica = atMostEvery<Driver>(RECONNECT_INTERVAL_MS, (driver) => {
    if (!driver.isCluster && driver.state() === 'ready') driver.reconnect();
  });

  #write(request: Request, command: 'eval' | 'evalsha'): void {
    this.#driver!.evaluate(command, command === 'eval' ? SCRIPT : this.#sha, request).then(
      (reply) => {
        const replies = reply as unknown[];
        this.#unanswered.delete(request.server);
        if (Number(replies.pop()) === 1) this.#leaveReplica(this.#driver!);
        if (this.#finish(request)) request.succeed(replies);
      },
      (error: Error) => {
        this.#unanswered.delete(request.server);
        if (/^(READONLY|MASTERDOWN)/.test(error.message)) this.#leaveReplica(this.#driver!);
        const scriptIsMissing = command === 'evalsha' && error.message.startsWith('NOSCRIPT');
        if (scriptIsMissing && request.deadline) this.#write(request, 'eval');
        else if (this.#finish(request)) request.fail(redisFailure(error));
      },
    );
  }

  #expire(request: Request, allowedMs: number): void {
    if (!this.#finish(request)) return;
    if (this.#stopWaiting(request)) {
      const reason = this.#connectionError ? `: ${explain(this.#connectionError)}` : '';
      return request.fail(new StoreException(`Redis could not be reached within ${allowedMs} ms${reason}.`));
    }
    const count = (this.#unanswered.get(request.server)?.count ?? 0) + 1;
    this.#unanswered.set(request.server, { count, lastSent: performance.now() });
    request.fail(new StoreException(`Redis did not answer within ${allowedMs} ms.`));
  }

  /** A client keeps every command that a hung server has not answered, so we stop adding to them but for a probe. */
  #isStalled(server: string): boolean {
    const unanswered = this.#unanswered.get(server);
    if (!unanswered || unanswered.count < MAX_UNANSWERED) return false;
    if (performance.now() - unanswered.lastSent < PROBE_INTERVAL_MS) return true;
    unanswered.lastSent = performance.now();
    return false;
  }

  #finish(request: Request): boolean {
    if (!request.deadline) return false;
    clearTimeout(request.deadline);
    request.deadline = undefined;
    this.#transfers.delete(request);
    if (--this.#openCount === 0) this.#onIdle?.();
    return true;
  }
}
