import { notesOf } from '../lib/codec/error-notes.js';
import { JwigException, LimitException, StoreException } from '../lib/exceptions.js';
import { Log } from '../lib/log.js';
import { Mismatch } from '../lib/thread/replay/execution.js';
import { Displaced } from '../lib/thread/running/writer.js';
import { BadRequest } from './body/bad-request.js';
import { sendBuiltIn } from './built-in-reply.js';
import type { Exchange, Site } from './exchange.js';
import { Refusal, unavailable } from './refusal.js';
import { withSource } from './source-excerpt.js';

export type Next = (error?: unknown) => void;

/** What a session's code threw. Whatever its class, it is the host's to handle. */
export class ThreadFailure extends Error {
  constructor(cause: unknown) {
    super('A thread failed.', { cause });
  }
}

/** The limits on what a request brings, of those that the engine keeps. */
const sentLimits = new Set<unknown>(['fileBytes', 'files', 'threadUploadBytes', 'storeUploadBytes', 'signalBytes']);

const storeFaultLogIntervalMs = 10_000;
const lastStoreFault = new WeakMap<Site, number>();

/** Answers with a built-in page where the fault is the visitor's or the store's, and else leaves it to the host. */
export async function handleError(exchange: Exchange, thrown: unknown, next: Next | undefined): Promise<void> {
  const { response, route } = exchange;
  const { developing } = route.service.runtime;
  let error = thrown instanceof ThreadFailure ? thrown.cause : thrown;
  try {
    const refusal = response.headersSent ? undefined : await refusalFor(exchange, thrown);
    if (refusal) return await sendBuiltIn(exchange, refusal.page, { ...refusal, message: refusal.message });
  } catch (pageError) {
    error = pageError;
  }

  // Express takes a falsy value, or 'route', for no error at all.
  const failure =
    error instanceof Error ? error : new JwigException('A thread threw what is not an Error.', { cause: error });
  // Express would answer our visitor with the status that a step got from another server.
  if (notesOf(failure)?.lineage.length) Object.assign(failure, { status: undefined, statusCode: undefined });
  if (developing) await withSource(failure);
  if (next) return next(failure);

  route.service.log.write('A request failed', failure);
  if (response.headersSent) return void response.destroy();
  await sendBuiltIn(exchange, 'error', { status: 500, message: developing ? failure.stack : undefined }).catch(() =>
    response.writeHead(500).end(),
  );
}

async function refusalFor({ site, route }: Exchange, error: unknown): Promise<Refusal | undefined> {
  const { log, runtime } = route.service;
  if (error instanceof Refusal) return error;
  if (error instanceof BadRequest) {
    return new Refusal(error.status, error.status === 413 ? 'tooLarge' : 'badRequest', error.message);
  }
  if (error instanceof LimitException && sentLimits.has(error.limit)) {
    return new Refusal(413, 'tooLarge', error.message);
  }
  if (error instanceof Mismatch) {
    log.write(Log.WARNING, error.message);
    return new Refusal(409, 'changed', runtime.developing ? (await withSource(error)).stack : '');
  }
  if (error instanceof Displaced) return unavailable(1);
  if (!(error instanceof StoreException)) return undefined;
  if (performance.now() - (lastStoreFault.get(site) ?? -Infinity) > storeFaultLogIntervalMs) {
    lastStoreFault.set(site, performance.now());
    log.write('Requests get 503', error);
  }
  return unavailable(2);
}
