import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Services } from '../lib/service/catalogue.js';
import type { Store } from '../lib/store.js';
import type { HostRequest } from '../lib/thread/request.js';
import type { OwnedThread } from '../lib/thread/running/outside/hosts.js';
import { delayOf, within } from '../lib/timing.js';
import { createEngine } from './create-engine.js';
import { handleError, type Next } from './errors.js';
import { Exchange, type Site } from './exchange.js';
import { hostCallsOf } from './host-calls.js';
import type { JwigOptions } from './options.js';
import { unavailable } from './refusal.js';
import { routeOf } from './route.js';
import { serve } from './serve.js';
import { shareShapes } from './shapes.js';
import { engineWatchers } from './test-hook.js';
import { LearntForms } from './views/learnt-forms.js';

/** Middleware for Express and Connect, and a request listener for `node:http`. */
export interface JwigMiddleware {
  (req: IncomingMessage, res: ServerResponse, next?: (error?: unknown) => void): void;
  /**
   * Gives `data` to the thread that made `id` with `this.signalId`. True once it is stored, and false if no thread is
   * left to get it. The first signal for an id counts.
   */
  signal(id: string, data?: unknown): Promise<boolean>;
  /** The threads that have not ended, of the owner for whom `static owner` gives this. The latest comes first. */
  threadsOf(owner: string | number | bigint): Promise<OwnedThread[]>;
  /** Ends an owner's threads, or the one with a key, and runs their `finally` blocks. Gives how many it ended. */
  cancel(which: { owner: string | number | bigint } | { key: string } | { url: string }): Promise<number>;
  /** Takes no more requests, finishes or hands over running work, and closes what the store opened. */
  close(): Promise<void>;
}

/** How many open middlewares use each store. The last one closes it. */
const storeUsers = new WeakMap<Store, number>();

export function jwig<Context = unknown>(
  services: Services<Context>,
  options: JwigOptions<Context> = {},
): JwigMiddleware {
  const engine = createEngine(services, options);
  const site: Site = {
    engine,
    options,
    learntForms: new LearntForms(),
    basePath: options.basePath?.replace(/\/$/, '') ?? '',
    serverUrl: options.serverUrl && new URL(options.serverUrl).origin,
  };
  const store = options.store ?? engine.runtime.store;
  storeUsers.set(store, (storeUsers.get(store) ?? 0) + 1);
  engine.sweeper.start();
  let closing: Promise<void> | undefined;
  let serving = 0;
  let onIdle: (() => void) | undefined;

  function middleware(req: IncomingMessage, res: ServerResponse, next?: Next): void {
    const url = req.url!;
    const route = routeOf(url, engine.catalogue, req);
    if (!route) return passOn(res, next);
    const method = req.method!;
    if (!isOurMethod(method, route.type !== undefined)) return passOn(res, next);

    shareShapes(req, res);
    engineWatchers.get(req.socket)?.(engine);
    const exchange = new Exchange(site, route, req as HostRequest, res, url, method);
    if (closing) return void handleError(exchange, unavailable(1), next);
    serving++;
    serve(exchange).then(
      (served) => {
        exchange.releaseFiles();
        if (--serving === 0) onIdle?.();
        if (served === false) passOn(res, next);
      },
      (error: unknown) => {
        exchange.releaseFiles();
        if (--serving === 0) onIdle?.();
        return handleError(exchange, error, next);
      },
    );
  }

  async function close(): Promise<void> {
    const idle = new Promise<void>((resolve) => (serving === 0 ? resolve() : (onIdle = resolve)));
    await Promise.all([engine.close(), within(delayOf(engine.runtime.closeTimeout), idle)]);
    engine.runtime.mailer.close();
    storeUsers.set(store, storeUsers.get(store)! - 1);
    if (storeUsers.get(store) === 0) await store.close();
  }

  return Object.assign(middleware, hostCallsOf(engine), { close: () => (closing ??= close()) });
}

function isOurMethod(method: string, isForThread: boolean): boolean {
  return method === 'GET' || method === 'HEAD' || (method === 'POST' && isForThread);
}

function passOn(res: ServerResponse, next: Next | undefined): void {
  if (next) next();
  else res.writeHead(404, { 'Content-Type': 'text/plain' }).end('Not found\n');
}
