import { StoreException } from '../../lib/exceptions.js';
import type { Store, StoredRecord, ThreadChange } from '../../lib/store.js';
import { LogState } from '../local/entries.js';
import { checkFormat, piecesOf, readLog, readPieces, segmentName, type Root } from './log.js';
import { MoveLease, type Leftovers } from './move-lease.js';
import { Shelf, type ExpressSessionStore } from './shelf.js';
import { Tenancy } from './tenancy.js';

const AT_ONCE = 32;

/**
 * Any number of nodes may call this at once, and any may die in it: one moves, and none returns before all is there.
 * What the target has already is left as it is, so a move that was cut short is simply made again.
 */
export async function moveLog(sessions: ExpressSessionStore, target: Store, closing: AbortSignal): Promise<void> {
  const shelf = new Shelf(sessions);
  if (!(await shelf.get<Root>('root'))) return;
  const lease = new MoveLease(target, closing);
  let leftovers = await lease.take();
  try {
    if (!leftovers) await lease.finish((leftovers = await copyLog(shelf, target, lease)));
  } catch (error) {
    // If it was the finish that failed, and it was applied, this is at a stale revision and does nothing.
    await lease.giveUp();
    throw error;
  }
  // Nobody waits for this. If it fails or is cut short, the next node to start does it.
  if (leftovers.length > 0) deleteLeftovers(shelf, leftovers, lease, closing).catch(() => {});
}

async function copyLog(shelf: Shelf, target: Store, lease: MoveLease): Promise<Leftovers> {
  // Waiting out a dead process's claim, or reading a long log, can outlast the lease.
  const renewing = setInterval(() => void lease.confirm().catch(() => {}), 500).unref();
  try {
    const root = await closeLog(shelf);
    const state = new LogState();
    const end = await readLog(shelf, root, (batch) => state.applyBatch(batch));
    for (const [space, records] of state.tables.spaces) await copyRecords(target, lease, space, records);
    await copyThreads(shelf, target, lease, state);

    const blobs = [...state.tables.threads.values()].flatMap(({ blobs }) => [...(blobs?.values() ?? [])]);
    return [
      ...[...blobs, ...state.loose.values()].flatMap(piecesOf).map(({ name }) => name),
      ...Array.from({ length: end - root.oldest }, (_, index) => segmentName(root, root.oldest + index)),
    ];
  } finally {
    clearInterval(renewing);
  }
}

/** Displaces the log's process if it has gone silent, and has every later one refuse the log, which will be stale. */
async function closeLog(shelf: Shelf): Promise<Root> {
  const tenancy = new Tenancy(shelf, () => {}, stillRunning);
  await tenancy.begin();
  try {
    const root = await shelf.get<Root>('root');
    if (!root) throw new StoreException('The session store was cleared while jwig was reading it.');
    if (root.format !== 'moved') checkFormat(root);
    await shelf.set('root', { ...root, format: 'moved' });
    return root;
  } finally {
    await tenancy.end();
  }
}

function stillRunning(): StoreException {
  return new StoreException(
    'The session store is in use by a process that cannot share it, such as one with an earlier jwig. ' +
      'Stop that process, and this one takes over its threads and data.',
  );
}

async function copyRecords(target: Store, lease: MoveLease, space: string, records: Map<string, StoredRecord>) {
  // A store may take a second commit with one revision for a resend, so those of a revision go together.
  const present = new Set(await target.recordNames(space));
  const byRevision = new Map<string, Map<string, Buffer>>();
  for (const [name, { revision, value }] of records) {
    if (!present.has(name))
      byRevision.set(revision, (byRevision.get(revision) ?? new Map<string, Buffer>()).set(name, value));
  }
  await inGroups([...byRevision], async ([revision, writes]) => {
    const expected = new Map([...writes.keys()].map((name) => [name, undefined]));
    await lease.confirm();
    await target.commitRecords(space, { expected, revision, writes });
  });
}

async function copyThreads(shelf: Shelf, target: Store, lease: MoveLease, { tables }: LogState): Promise<void> {
  const threads = [...tables.threads.values()];
  async function copy(
    { key, revision, head, page, journal, dueAt }: (typeof threads)[0],
    blobs?: ThreadChange['blobs'],
  ) {
    await lease.confirm();
    const dueInMs = dueAt - Date.now();
    await target.commitThread(key, { expected: undefined, revision, head, page, append: journal, dueInMs, blobs });
  }

  await inGroups(
    threads.filter(({ blobs }) => !blobs?.size),
    (thread) => copy(thread),
  );
  // One thread's uploads at a time are all that need fit in memory.
  for (const thread of threads.filter(({ blobs }) => blobs?.size)) {
    const blobs = new Map<string, Buffer | null>();
    // An upload that the host's clear() has taken is no reason to hold up everything else.
    for (const [name, ref] of thread.blobs!) blobs.set(name, (await readPieces(shelf, ref)) ?? null);
    await copy(thread, blobs);
  }
}

async function deleteLeftovers(shelf: Shelf, names: Leftovers, lease: MoveLease, closing: AbortSignal): Promise<void> {
  await inGroups(names, async (name) => {
    closing.throwIfAborted();
    await shelf.delete(name);
  });
  await lease.finish([]);
}

async function inGroups<Item>(items: Item[], work: (item: Item) => Promise<void>): Promise<void> {
  for (let start = 0; start < items.length; start += AT_ONCE) {
    await Promise.all(items.slice(start, start + AT_ONCE).map(work));
  }
}
