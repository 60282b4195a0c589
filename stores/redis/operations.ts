import type { RecordsChange, StoredPage, StoredRecord, StoredThread, ThreadChange } from '../../lib/store.js';
import { fromLossless, toLossless } from '../lossless-text.js';
import { addWrites, whole } from '../sent-values.js';
import type { Operation } from './batcher.js';
import type { Bucket } from './keys.js';

/** A client with `stringNumbers` gives integers as strings. */
type Integer = number | string;
type PageReply = [] | [state: string, head: string, page: string];
type ThreadReply = [] | [state: string, head: string, offset: Integer, entries: string[]];
type RecordReply = [] | [revision: Buffer, value: Buffer];

const SMALL_BLOB_BYTES = 2 ** 20 - 1;

const isTrue = (reply: Integer) => Number(reply) === 1;

export function readPage(bucket: Bucket, key: string): Operation<PageReply, StoredPage | undefined> {
  return { name: 'readPage', keys: [bucket.thread + key], decode: decodePage };
}

function decodePage(reply: PageReply): StoredPage | undefined {
  if (reply.length === 0) return undefined;
  const [state, head, page] = reply;
  return { revision: state.slice(0, state.indexOf(' ')), head: fromLossless(head), page: fromLossless(page) };
}

export function readThread(
  bucket: Bucket,
  key: string,
  known?: { epoch: number; length: number },
): Operation<ThreadReply, StoredThread | undefined> {
  const parameters = known ? [known.epoch, known.length] : [0, 0];
  return { name: 'readThread', keys: [bucket.thread + key], parameters, decode: decodeThread };
}

function decodeThread(reply: ThreadReply): StoredThread | undefined {
  if (reply.length === 0) return undefined;
  const [state, head, offset, entries] = reply;
  const space = state.indexOf(' ');
  return {
    revision: state.slice(0, space),
    head: fromLossless(head),
    epoch: Number.parseInt(state.slice(space), 10),
    offset: Number(offset),
    entries: entries.map(fromLossless),
  };
}

export function commitThread(bucket: Bucket, key: string, change: ThreadChange): Operation<Integer, boolean> {
  const { head, page, append = [], blobs, evenIfFull = false } = change;
  const keys = [bucket.thread + key, bucket.due];
  const values: (string | Buffer)[] = [];
  if (head !== undefined) values.push(toLossless(head));
  if (page !== undefined) values.push(toLossless(page));
  for (const entry of append) values.push(toLossless(entry));
  const puts = blobs ? addWrites(values, blobs) : 0;
  if (blobs?.size) keys.push(bucket.blobs + key, bucket.bytes);
  const parameters = [
    key,
    change.expected ?? false,
    change.revision,
    whole(change.dueInMs),
    head !== undefined,
    page !== undefined,
    change.truncate ?? false,
    append.length,
    puts,
    (blobs?.size ?? 0) - puts,
    evenIfFull,
  ];
  return { name: 'commitThread', keys, parameters, values, alone: evenIfFull, decode: isTrue };
}

export function removeThread(bucket: Bucket, key: string, expected: string): Operation<Integer, boolean> {
  const keys = [bucket.thread + key, bucket.due, bucket.blobs + key, bucket.bytes];
  return { name: 'removeThread', keys, parameters: [key, expected], decode: isTrue };
}

/** Gives only the size of an unexpectedly large blob, so that a second request can have a deadline to match. */
export function readBlob(
  bucket: Bucket,
  key: string,
  name: string,
  knownSize: number,
): Operation<[Integer, Buffer?], { size: number; bytes: Buffer | undefined }> {
  return {
    name: 'readBlob',
    keys: [bucket.blobs + key],
    parameters: [Math.max(knownSize, SMALL_BLOB_BYTES)],
    values: [toLossless(name)],
    binary: true,
    alone: true,
    replyBytes: knownSize,
    decode: ([size, bytes]) => ({ size: Number(size), bytes }),
  };
}

/** Buckets for one script to read. It names the keys of the first kind, and makes those of their `neighbours` itself. */
export interface Span {
  named: readonly Bucket[];
  neighbours: readonly number[];
  /** Whether this Redis has already shown that it refuses a neighbour that is elsewhere. */
  isProven: boolean;
}

export function blobBytes({ named, neighbours, isProven }: Span): Operation<Integer, number> {
  const keys = named.map(({ bytes }) => bytes);
  return { name: 'blobBytes', keys, parameters: [keys.length, neighbours, isProven], decode: Number };
}

/** The key only chooses the shard of a Cluster. */
export function time(bucket: Bucket): Operation<Integer, number> {
  return { name: 'time', keys: [bucket.due], decode: Number };
}

export function dueThreads({ named, neighbours, isProven }: Span, limit: number, aheadMs: number) {
  return {
    name: 'dueThreads',
    keys: named.map(({ due }) => due),
    parameters: [named.length, neighbours, isProven, whole(limit, 2 ** 31), whole(aheadMs)],
    decode: (members: string[]) => members.map(decodeMember),
  };
}

/** One step of a scan, which is over when `next` is '0'. */
export type Scan = Operation<[cursor: string, items: string[]], { next: string; found: string[] }>;

export function scanThreads(bucket: Bucket, cursor: string): Scan {
  return {
    name: 'scanThreads',
    keys: [bucket.due],
    parameters: [cursor],
    decode: ([next, membersAndScores]) => ({
      next,
      found: membersAndScores.filter((_, index) => index % 2 === 0).map((member) => decodeMember(member).key),
    }),
  };
}

function decodeMember(member: string) {
  const space = member.lastIndexOf(' ');
  return { key: member.slice(0, space), revision: member.slice(space + 1) };
}

export function readRecords(
  records: string,
  names: readonly string[],
): Operation<RecordReply[], (StoredRecord | undefined)[]> {
  return {
    name: 'readRecords',
    keys: [records],
    parameters: [names.length],
    values: names.map(toLossless),
    binary: true,
    decode: (found) => found.map(([revision, value]) => revision && { revision: revision.toString(), value: value! }),
  };
}

export function scanRecords(records: string, cursor: string): Scan {
  return {
    name: 'scanRecords',
    keys: [records],
    parameters: [cursor],
    decode: ([next, names]) => ({ next, found: names.map(fromLossless) }),
  };
}

export function commitRecords(
  { records, applied }: { records: string; applied: string },
  { expected, revision, writes, evenIfFull = false }: RecordsChange,
): Operation<Integer, boolean> {
  const values: (string | Buffer)[] = [];
  for (const [name, wanted] of expected) values.push(toLossless(name), wanted ?? '');
  const puts = addWrites(values, writes);
  const parameters = [revision, expected.size, puts, writes.size - puts, evenIfFull];
  return { name: 'commitRecords', keys: [records, applied], parameters, values, alone: evenIfFull, decode: isTrue };
}
