import { createHash } from 'node:crypto';
import { StoreException } from '../../lib/exceptions.js';
import { openClient, type Argument, type Ioredis } from './client.js';
import { explain, redisFailure } from './failures.js';
import { SCRIPT } from './script.js';

const DEADLINE_MS = 2000;
const MS_PER_MEGABYTE = 200;
const MAX_UNANSWERED = 16;
const PROBE_INTERVAL_MS = 5000;

/** One run of the script. Exactly one of its callbacks is called, once. */
export interface Request {
  /** The number of keys, the keys, then the values. */
  args: Argument[];
  binary: boolean;
  /** About how much is sent or expected back. */
  bytes: number;
  /** Requests of one lane go to one server, so a server that hangs holds up only its own lanes. */
  lane: string;
  succeed(reply: unknown): void;
  fail(error: StoreException): void;
}

/** Runs the script within a deadline, whatever state the client is in and however it is configured. */
export class Connection {
  readonly #sha = createHash('sha1').update(SCRIPT).digest('hex');
  readonly #url: string | undefined;
  #client: Ioredis | undefined;
  #opening: Promise<void> | undefined;
  #connectionError: unknown;
  #closed = false;
  #onIdle: (() => void) | undefined;
  readonly #open = new Map<Request, NodeJS.Timeout>();
  /** Held here because ioredis's own offline queue cannot give up a command that has timed out. */
  readonly #awaitingReady = new Set<Request>();
  readonly #unanswered = new Map<string, { count: number; lastSent: number }>();
  /** The deadlines of large transfers, which delay everything behind them on the connection. */
  readonly #transfers = new Map<Request, number>();

  constructor(target: string | Ioredis) {
    if (typeof target === 'string') this.#url = target;
    else this.#client = target;
  }

  send(request: Request): void {
    if (this.#closed) return request.fail(new StoreException('The Redis store has been closed.'));
    if (this.#client) return this.#start(this.#client, request);
    this.#opening ??= this.#openOwnClient();
    this.#opening.then(
      () => this.#start(this.#client!, request),
      (cause) => request.fail(new StoreException('The package "ioredis" could not be loaded.', { cause })),
    );
  }

  /** Lets the requests under way finish, which their deadline bounds. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#opening?.catch(() => {});
    if (this.#open.size > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    if (this.#url) this.#client?.disconnect();
  }

  async #openOwnClient(): Promise<void> {
    const client = await openClient(this.#url!);
    client.on('error', (error) => (this.#connectionError = error));
    client.on('ready', () => (this.#connectionError = undefined));
    this.#client = client;
  }

  #start(client: Ioredis, request: Request): void {
    if (client.status === 'end') return request.fail(redisFailure('Connection is closed'));
    if (client.status === 'ready' && this.#isStalled(request.lane)) {
      return request.fail(new StoreException('Redis has stopped answering.'));
    }
    const allowedMs = this.#allowTime(request);
    // If it was this process that stalled, the reply is waiting in the socket, and is read before an immediate runs.
    const timer = setTimeout(() => setImmediate(() => this.#expire(request, allowedMs)), allowedMs);
    // Not unref'd: if the client gives up connecting, only this keeps the process from exiting under the caller.
    this.#open.set(request, timer);
    if (client.status === 'ready') return this.#write(client, request, false);

    if (this.#awaitingReady.size === 0) client.on('ready', this.#writeWaiting);
    this.#awaitingReady.add(request);
    if (client.status === 'wait') client.connect().catch(() => {});
  }

  #allowTime(request: Request): number {
    const ownMs = DEADLINE_MS + Math.floor(request.bytes / 2 ** 20) * MS_PER_MEGABYTE;
    if (ownMs > DEADLINE_MS) this.#transfers.set(request, performance.now() + ownMs);
    if (this.#transfers.size === 0) return ownMs;
    return Math.max(ownMs, Math.floor(Math.max(...this.#transfers.values()) - performance.now()));
  }

  readonly #writeWaiting = (): void => {
    this.#unanswered.clear();
    for (const request of this.#awaitingReady) {
      this.#stopWaiting(request);
      this.#write(this.#client!, request, false);
    }
  };

  #stopWaiting(request: Request): boolean {
    const waited = this.#awaitingReady.delete(request);
    if (waited && this.#awaitingReady.size === 0) this.#client!.off('ready', this.#writeWaiting);
    return waited;
  }

  #write(client: Ioredis, request: Request, withSource: boolean): void {
    const command = `${withSource ? 'eval' : 'evalsha'}${request.binary ? 'Buffer' : ''}` as const;
    client[command]([withSource ? SCRIPT : this.#sha, ...request.args]).then(
      (reply) => {
        this.#unanswered.delete(request.lane);
        if (this.#finish(request)) request.succeed(reply);
      },
      (error: Error) => {
        this.#unanswered.delete(request.lane);
        const scriptIsMissing = !withSource && error.message.startsWith('NOSCRIPT');
        if (scriptIsMissing && this.#open.has(request)) this.#write(client, request, true);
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
    const count = (this.#unanswered.get(request.lane)?.count ?? 0) + 1;
    this.#unanswered.set(request.lane, { count, lastSent: performance.now() });
    request.fail(new StoreException(`Redis did not answer within ${allowedMs} ms.`));
  }

  /** ioredis keeps every command that a hung server has not answered, so we stop adding to them but for a probe. */
  #isStalled(lane: string): boolean {
    const unanswered = this.#unanswered.get(lane);
    if (!unanswered || unanswered.count < MAX_UNANSWERED) return false;
    if (performance.now() - unanswered.lastSent < PROBE_INTERVAL_MS) return true;
    unanswered.lastSent = performance.now();
    return false;
  }

  #finish(request: Request): boolean {
    clearTimeout(this.#open.get(request));
    if (!this.#open.delete(request)) return false;
    this.#transfers.delete(request);
    if (this.#open.size === 0) this.#onIdle?.();
    return true;
  }
}
