import type { DueThread, RecordsChange, StoredPage, StoredRecord, StoredThread } from '../../lib/store.js';
import type { ThreadChange } from '../../lib/store.js';
import { fromLossless, toLossless } from '../lossless-text.js';
import { addWrites, whole } from '../sent-values.js';
import type { Operation } from './batch.js';
import type { Value } from './binary-array.js';

const SMALL_BYTES = 256 * 1024;
const LARGEST_INT = 2 ** 31 - 1;
/** Every node must lock the same row for a space, so this is part of the tables' version, like `stripeOf`. */
const STRIPES = 1024;

const textOf = (hex: string) => fromLossless(Buffer.from(hex, 'hex').toString());
const same = <Reply>(reply: Reply) => reply;

export function readPage(key: string): Operation<[string, string, string] | null, StoredPage | undefined> {
  return {
    step: { kind: 'page', key },
    decode: (found) => (found ? { revision: found[0], head: textOf(found[1]), page: textOf(found[2]) } : undefined),
  };
}

type ThreadReply = [revision: string, head: string, epoch: number, offset: number, entries: string[]];

export function readThread(
  key: string,
  known?: { epoch: number; length: number },
): Operation<ThreadReply | null, StoredThread | undefined> {
  return {
    step: { kind: 'thread', key, epoch: known?.epoch, known: known?.length },
    decode(found) {
      if (!found) return undefined;
      const [revision, head, epoch, offset, entries] = found;
      return { revision, head: textOf(head), epoch, offset, entries: entries.map(textOf) };
    },
  };
}

export function commitThread(key: string, change: ThreadChange): Operation<boolean, boolean> {
  const { expected, revision, head, page, truncate, append = [], blobs } = change;
  const values: Value[] = [toLossless(head ?? ''), toLossless(page ?? '')];
  for (const entry of append) values.push(toLossless(entry));
  const puts = blobs ? addWrites(values, blobs) : 0;
  const step = {
    kind: 'thread',
    key,
    expected,
    revision,
    due: whole(change.dueInMs),
    cut: truncate === undefined ? undefined : whole(truncate, LARGEST_INT),
    head: head !== undefined,
    page: page !== undefined,
    count: append.length,
    puts,
    drops: (blobs?.size ?? 0) - puts,
  };
  return { step, values, locks: key, decode: same };
}

export function removeThread(key: string, expected: string): Operation<boolean, boolean> {
  return { step: { kind: 'remove', key, expected }, locks: key, decode: same };
}

export function readBlob(
  key: string,
  name: string,
  size: number,
): Operation<string | number | null, Buffer | number | undefined> {
  return {
    step: { kind: 'blob', key, most: Math.max(size, SMALL_BYTES) },
    values: [toLossless(name)],
    replyBytes: size,
    decode: (found) => (typeof found === 'string' ? Buffer.from(found, 'hex') : (found ?? undefined)),
  };
}

export function readNumber(kind: 'blobBytes' | 'time'): Operation<number, number> {
  return { step: { kind }, decode: same };
}

export function dueThreads(limit: number, aheadMs: number): Operation<[string, string][], DueThread[]> {
  return {
    step: { kind: 'due', most: Math.max(0, whole(limit)), ahead: whole(aheadMs) },
    decode: (found) => found.map(([key, revision]) => ({ key, revision })),
  };
}

export function keysAfter(key: string, most: number): Operation<string[], string[]> {
  return { step: { kind: 'keys', key, most }, decode: same };
}

type RecordReply = [revision: string, valueOrSize: string | number] | null;

export function readRecords(
  space: string,
  names: readonly string[],
  size: number,
): Operation<RecordReply[], (StoredRecord | undefined)[] | number> {
  return {
    step: { kind: 'records', count: names.length, most: Math.max(size, SMALL_BYTES) },
    values: [space, ...names].map(toLossless),
    replyBytes: size,
    decode(found) {
      const withheld = found.reduce((sum, row) => sum + (typeof row?.[1] === 'number' ? row[1] : 0), 0);
      if (withheld > 0) return withheld;
      return found.map((row) => (row ? { revision: row[0], value: Buffer.from(row[1] as string, 'hex') } : undefined));
    },
  };
}

export function namesAfter(space: string, name: string | undefined, most: number): Operation<string[], string[]> {
  const after = name === undefined ? [] : [name];
  return {
    step: { kind: 'names', count: after.length, most },
    values: [space, ...after].map(toLossless),
    decode: (names) => names.map(textOf),
  };
}

export function commitRecords(
  space: string,
  { expected, revision, writes }: RecordsChange,
): Operation<boolean, boolean> {
  const values: Value[] = [toLossless(space)];
  for (const [name, wanted] of expected) values.push(toLossless(name), wanted ?? '');
  const puts = addWrites(values, writes);
  const stripe = stripeOf(space);
  const step = { kind: 'records', revision, stripe, count: expected.size, puts, drops: writes.size - puts };
  // No thread's key holds a space.
  return { step, values, locks: ` ${stripe}`, decode: same };
}

function stripeOf(space: string): number {
  let hash = 0;
  for (let i = 0; i < space.length; i++) hash = (hash * 31 + space.charCodeAt(i)) % 65521;
  return hash % STRIPES;
}
