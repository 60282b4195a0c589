import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { RequestListener } from 'node:http';
import type { Services } from '../lib/service/catalogue.js';
import type { ThreadEvent } from '../lib/thread/events.js';
import { threadKeyOf } from '../lib/thread/references.js';
import type { Engine } from '../lib/thread/running/engine.js';
import { sendSignal } from '../lib/thread/running/outside/signals.js';
import { jwig, type JwigMiddleware } from '../middleware/jwig.js';
import type { JwigOptions } from '../middleware/options.js';
import { engineWatchers } from '../middleware/test-hook.js';
import { msToNextPause } from './pauses.js';
import { roundTrip, type Reply, type Request } from './round-trip.js';

const errorChannel = 'jwig:thread:error';

/** The running app that the tabs of one `visit` share, with the engines found inside it and their clock. */
export class Site {
  readonly #listener: RequestListener;
  /** Only if the site was given services, and so is ours to close and its errors ours to throw. */
  readonly #middleware: JwigMiddleware | undefined;
  readonly #engines = new Set<Engine>();
  /** The error channel serves the whole process. These keys tell our threads from those of other tests. */
  readonly #threadKeys = new Set<string>();
  readonly #events: ThreadEvent[] = [];
  readonly #requestErrors: unknown[] = [];
  #clockOffsetMs = 0;
  #closed = false;

  constructor(
    target: RequestListener | Services<unknown>,
    options: JwigOptions,
    readonly home: URL,
  ) {
    if (typeof target === 'function') {
      this.#listener = target;
      return;
    }
    const middleware = (this.#middleware = jwig(target, options));
    this.#listener = (req, res) =>
      middleware(req, res, (error) => {
        if (error) this.#requestErrors.push(error);
        if (res.headersSent) res.destroy();
        else res.writeHead(error ? 500 : 404, { 'Content-Type': 'text/plain' }).end(error ? 'Error' : 'Not found');
      });
    subscribe(errorChannel, this.#noteEvent);
  }

  get now(): number {
    return Date.now() + this.#clockOffsetMs;
  }

  /** The port and protocol may differ, as they do after `enableSsl`. */
  serves(url: URL): boolean {
    return /^https?:$/.test(url.protocol) && url.hostname === this.home.hostname;
  }

  async send(request: Request): Promise<Reply> {
    this.#assertOpen();
    for (const key of threadKeysIn(request.url)) this.#threadKeys.add(key);
    try {
      return await roundTrip(request, (req, res) => {
        engineWatchers.set(req.socket, (engine) => this.#prepare(engine));
        this.#listener(req, res);
      });
    } finally {
      this.#throwUncaught();
    }
  }

  async advanceClock(seconds: number): Promise<void> {
    this.#assertOpen();
    if (!(Number.isFinite(seconds) && seconds >= 0)) {
      throw new TypeError('advanceClock() takes a number of seconds, 0 or more.');
    }
    if (this.#engines.size === 0) throw new Error('No request has reached jwig yet, so there is no clock to move.');
    // A sleep or a retry may lead to another, which begins when it ends.
    let remainingMs = Math.ceil(seconds * 1000);
    for (let ms; (ms = await msToNextPause(this.#engines, remainingMs)) !== undefined; remainingMs -= ms)
      await this.#move(ms);
    await this.#move(remainingMs);
  }

  /** Moves the clock to the end of the sleep or retry that the thread at this URL is in, if it is in one. */
  async skipPause(url: URL): Promise<void> {
    const [key] = threadKeysIn(url);
    const ms = key === undefined ? undefined : await msToNextPause(this.#engines, Infinity, key);
    if (ms !== undefined) await this.#move(ms);
  }

  async signal(id: string, data: unknown): Promise<boolean> {
    this.#assertOpen();
    for (const { runtime, sweeper } of this.#engines) {
      if (await sendSignal(runtime, sweeper, id, data)) return this.#move(0).then(() => true);
    }
    return false;
  }

  async #move(ms: number): Promise<void> {
    this.#clockOffsetMs += ms;
    for (const engine of this.#engines) engine.runtime.clockOffsetMs += ms;
    for (const engine of this.#engines) await engine.sweeper.drain();
    this.#throwUncaught();
  }

  async close(): Promise<void> {
    this.#closed = true;
    unsubscribe(errorChannel, this.#noteEvent);
    await this.#middleware?.close();
    this.#throwUncaught();
  }

  readonly #noteEvent = (event: unknown) => void this.#events.push(event as ThreadEvent);

  #prepare(engine: Engine): void {
    if (!this.#engines.has(engine)) engine.runtime.clockOffsetMs += this.#clockOffsetMs;
    this.#engines.add(engine);
    // With no live generator to go on from, every answer takes the path that it would take on another node.
    engine.cache.clear();
  }

  /** Also what a thread threw while no request waited: in a slow step, or after a timeout. */
  #throwUncaught(): void {
    const ours = this.#events.splice(0).filter(({ key }) => this.#threadKeys.has(key));
    const errors = [...this.#requestErrors.splice(0), ...ours.map(({ error }) => error)];
    if (errors.length > 0) throw errors[0];
  }

  #assertOpen(): void {
    if (this.#closed) throw new Error('This visit has been closed. Call visit() again.');
  }
}

function threadKeysIn({ pathname }: URL): string[] {
  return [...pathname.matchAll(/(?<=\/)[0-9a-f]{32}(?=\/)/g)].map(([id]) => threadKeyOf(id));
}
