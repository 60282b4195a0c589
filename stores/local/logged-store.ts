import { StoreException } from '../../lib/exceptions.js';
import { STORE_VERSION, type Store, type ThreadChange } from '../../lib/store.js';
import { within } from '../../lib/timing.js';
import { randomToken } from '../../lib/tokens.js';
import { storeFailure } from '../store-failure.js';
import { LogState } from './entries.js';
import { LogWriter } from './log-writer.js';
import type { BlobRef, Medium } from './medium.js';
import type { Tables } from './tables.js';

const DEADLINE_MS = 10_000;
const MAX_OVERDUE_CALLS = 100;
const REOPEN_AFTER_MS = 1000;

interface Log {
  tables: Tables<BlobRef>;
  writer: LogWriter;
}

/** A store for one process, which answers from memory and logs every change to a medium first. */
export function loggedStore(medium: Medium): Store {
  const running = new Set<Promise<unknown>>();
  const overdue = new Set<Promise<unknown>>();
  let opening: Promise<Log>;
  let reopenAt = Infinity;
  let warned = false;
  let closing: Promise<void> | undefined;

  function open(): void {
    reopenAt = Infinity;
    opening = openLog(medium);
    opening.catch((error) => {
      reopenAt = performance.now() + REOPEN_AFTER_MS;
      if (!warned && !closing) process.emitWarning(storeFailure(medium.name, error).message, { code: 'JWIG_STORE' });
      warned = true;
    });
  }

  async function run<Result>(action: (log: Log) => Result | Promise<Result>): Promise<Result> {
    if (closing) throw new StoreException(`${medium.name} has been closed.`);
    if (overdue.size >= MAX_OVERDUE_CALLS) throw new StoreException(`${medium.name} has stopped answering.`);
    if (performance.now() > reopenAt) open();
    const work = opening.then(async (log) => {
      await medium.confirmOwnership?.();
      return action(log);
    });
    running.add(work);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        overdue.add(work);
        reject(new StoreException(`${medium.name} did not answer within ${DEADLINE_MS} ms.`));
      }, DEADLINE_MS);
      void work
        .then(resolve, (error) => reject(storeFailure(medium.name, error)))
        .then(() => {
          clearTimeout(timer);
          running.delete(work);
          overdue.delete(work);
        });
    });
  }

  async function shutDown(): Promise<void> {
    await Promise.allSettled(running);
    const log = await opening.catch(() => undefined);
    await log?.writer.stop();
    await medium.close();
  }

  open();
  return {
    version: STORE_VERSION,
    readPage: (key) => run(({ tables }) => tables.readPage(key)),
    readThread: (key, known) => run(({ tables }) => tables.readThread(key, known)),
    commitThread: (key, change) => run((log) => commitThread(medium, log, key, change)),

    removeThread: (key, expected) =>
      run(({ tables, writer }) =>
        writer.commit(`thread ${key}`, () =>
          tables.revisionOf(key) === expected ? { type: 'remove', key } : !tables.threads.has(key),
        ),
      ),

    readBlob: (key, name) => run(({ tables }) => readBlob(medium, tables, key, name)),
    blobBytes: () => run(({ tables }) => tables.blobBytes),
    dueThreads: (limit, aheadMs) => run(({ tables }) => tables.dueThreads(limit, aheadMs)),

    async *threadKeys() {
      yield* await run(({ tables }) => [...tables.threads.keys()]);
    },

    readRecords: (space, names) => run(({ tables }) => tables.readRecords(space, names)),
    recordNames: (space) => run(({ tables }) => tables.recordNames(space)),

    commitRecords: (space, { expected, revision, writes }) =>
      run(({ tables, writer }) =>
        writer.commit(`space ${space}`, () => {
          if (!tables.recordsMatch(space, expected)) return false;
          if (writes.size === 0) return true;
          return {
            type: 'records',
            space,
            revision,
            writes: [...writes].map(([name, value]) => [name, value && value.toString('base64')]),
          };
        }),
      ),

    // A medium that hangs must not hold up the process's exit.
    close: () => (closing ??= within(DEADLINE_MS, shutDown()).catch(() => {})),
  };
}

async function openLog(medium: Medium): Promise<Log> {
  const state = new LogState();
  await medium.load((batch) => state.applyBatch(batch));
  const writer = new LogWriter(medium, state);
  await writer.start();
  return { tables: state.tables, writer };
}

async function commitThread(medium: Medium, { tables, writer }: Log, key: string, change: ThreadChange) {
  const { expected, revision, head, page, truncate, append } = change;
  const files = new Map<BlobRef, Buffer>();
  const blobs = [...(change.blobs ?? [])].map(([name, bytes]): [string, BlobRef | null] => {
    if (!bytes) return [name, null];
    const ref = { id: randomToken(16, 'hex'), length: bytes.length };
    files.set(ref, bytes);
    return [name, ref];
  });

  try {
    for (const { id } of files.keys()) writer.staged.add(id);
    if (files.size > 0) await writer.commit(`blobs ${key}`, () => ({ type: 'loose', blobs: [...files.keys()] }));
    await putBlobs(medium, files);
    return await writer.commit(`thread ${key}`, () => {
      for (const { id } of files.keys()) writer.staged.delete(id);
      const current = tables.revisionOf(key);
      if (current === revision || current !== expected) return current === revision;
      // JSON has no infinity.
      const dueAt = Math.max(0, Math.min(Date.now() + change.dueInMs, Number.MAX_SAFE_INTEGER));
      return { type: 'thread', key, dueAt, revision, head, page, truncate, append, blobs };
    });
  } finally {
    for (const { id } of files.keys()) writer.staged.delete(id);
  }
}

async function putBlobs(medium: Medium, files: ReadonlyMap<BlobRef, Buffer>): Promise<void> {
  try {
    for (const [ref, bytes] of files) await medium.putBlob(ref, bytes);
  } catch (error) {
    // The writer drops them only after its next write, for which they may have left no room.
    await Promise.allSettled([...files.keys()].map((ref) => medium.dropBlob(ref)));
    throw error;
  }
}

async function readBlob(medium: Medium, tables: Tables<BlobRef>, key: string, name: string) {
  for (let ref = tables.blob(key, name); ref; ref = tables.blob(key, name)) {
    try {
      const bytes = await medium.getBlob(ref);
      if (bytes.length === ref.length) return bytes;
      throw new StoreException(`${medium.name} is damaged: an upload has the wrong length.`);
    } catch (error) {
      // Otherwise a commit replaced or removed the blob while it was being read.
      if (tables.blob(key, name) === ref) throw error;
    }
  }
  return undefined;
}
