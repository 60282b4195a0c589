import { JwigException } from '../lib/exceptions.js';
import type { Store } from '../lib/store.js';
import { threadKeyOf } from '../lib/thread/references.js';
import { readHead } from '../lib/thread/running/read-head.js';
import type { Head } from '../lib/thread/state/head.js';
import { isParcelKey } from '../lib/uploads/parcel-keys.js';
import { EXIT, Failure } from './failure.js';

const BATCH_SIZE = 100;
const KEY_LENGTH = threadKeyOf('').length;

export interface Unreadable {
  key: string;
  problem: string;
}

async function* threadKeysOf(store: Store): AsyncGenerator<string> {
  for await (const key of store.threadKeys()) if (!isParcelKey(key)) yield key;
}

/** Visits the threads a batch at a time, and gives each batch's results. `undefined` is left out. */
export async function* visitThreads<T>(
  store: Store,
  visit: (key: string) => Promise<T | undefined>,
  keys: AsyncIterable<string> | Iterable<string> = threadKeysOf(store),
): AsyncGenerator<(T | Unreadable)[]> {
  async function visitAll(batch: string[]): Promise<(T | Unreadable)[]> {
    const results = await Promise.all(batch.map((key) => tolerating(store, key, visit)));
    return results.filter((result) => result !== undefined);
  }

  const batch: string[] = [];
  for await (const key of keys) {
    if (batch.push(key) === BATCH_SIZE) yield visitAll(batch.splice(0));
  }
  yield visitAll(batch);
}

/** An unreadable thread and a store that is down throw the same class, so another call tells them apart. */
async function tolerating<T>(store: Store, key: string, visit: (key: string) => Promise<T>): Promise<T | Unreadable> {
  try {
    return await visit(key);
  } catch {
    await store.readThread('-');
  }
  return visit(key).catch((error: unknown) => ({ key, problem: problemOf(error) }));
}

/** Another error's message, such as that of `JSON.parse`, may quote a value. */
export function problemOf(error: unknown): string {
  return error instanceof JwigException ? error.message : 'A stored thread is damaged, and cannot be read.';
}

export function allHeads(store: Store) {
  return visitThreads(store, (key) => readHead(store, key));
}

export const STATUSES = ['running', 'showing', 'waiting', 'failed', 'parked', 'terminated'] as const;

/** To an operator, all the states between an answer and the next page are `running`. */
export function statusOf({ state }: Head): (typeof STATUSES)[number] {
  return STATUSES.find((status) => status === state.status) ?? 'running';
}

export function summaryOf(key: string, head: Head) {
  const { service, thread, state, since, op, version } = head;
  const until =
    state.status === 'waiting' ? new Date(Math.min(state.progress.until!, 8.64e15)).toISOString() : undefined;
  const reason = state.status === 'parked' ? state.reason : undefined;
  return {
    key,
    service,
    thread,
    status: statusOf(head),
    since: new Date(since).toISOString(),
    operation: op,
    version,
    reason,
    until,
  };
}

/** The key of the thread that a key, the start of one, a session URL or a session id names. */
export async function findThread(store: Store, name: string): Promise<string> {
  const id = /(?:^|\/)([0-9a-f]{32})(?:$|[/?#])/.exec(name)?.[1];
  const start = id ? threadKeyOf(id) : name;
  if (!/^[\w-]+$/.test(start)) {
    throw new Failure(EXIT.usage, 'Name a thread by its key from "jwig threads", or by its session URL.');
  }
  if (start.length === KEY_LENGTH) return start;
  const matches: string[] = [];
  for await (const key of threadKeysOf(store)) {
    if (key.startsWith(start) && matches.push(key) > 1) {
      throw new Failure(EXIT.usage, `Several keys begin with ${start}, such as ${matches.join(' and ')}. Give more.`);
    }
  }
  if (!matches[0]) throw noSuchThread();
  return matches[0];
}

export function noSuchThread(): Failure {
  return new Failure(EXIT.findings, 'There is no such thread. It may have been collected, or be in another store.');
}
