import { digest } from '../../../lib/tokens.js';
import type { Commit } from '../cluster/database.js';
import type { Exchange } from '../cluster/http.js';
import type { Attempt } from '../cluster/outside.js';
import type { Call, Seen } from '../programs/script.js';
import { readPage, sessionIdIn } from '../visitors/page.js';
import type { World } from '../world.js';
import { ThreadRecord } from './thread-record.js';

/**
 * Sorts what happens by thread, for the checks. It learns nothing from the engine's own state: only what the store was
 * sent, what the programs saw and did, and what the visitors were told. It listens first, so a check finds it up to date.
 */
export class Ledger {
  readonly threads = new Map<string, ThreadRecord>();
  /** The longest that a node's first reading of the store's clock has taken. */
  slowestFirstReadingMs = 0;
  readonly #world: World;
  readonly #callsByMark = new Map<string, Call>();

  constructor(world: World) {
    this.#world = world;
    world.on('commit', (commit) => this.#onCommit(commit));
    world.on('removal', (removal) => this.thread(removal.key).removals.push(removal));
    world.on('acknowledgement', ({ node, key, commit }) => this.thread(key).acknowledged.set(node, commit));
    world.on('refusal', (refusal) => this.#onRefusal(refusal));
    world.on('firstClockReading', ({ tookMs }) => {
      if (tookMs > 500) world.count("excused: a node goes by a slow first reading of the store's clock");
      this.slowestFirstReadingMs = Math.max(this.slowestFirstReadingMs, tookMs);
    });
    world.on('recordsWritten', (write) => this.#onRecordsWritten(write));
    world.on('request', (exchange) => this.threadOf(exchange)?.exchanges.push(exchange));
    world.on('threadEvent', ({ key, name, node }) => this.thread(key).events.push({ name, node, at: world.now }));
    world.on('stepStart', (attempt: Attempt) => {
      const { thread } = attempt.call;
      attempt.claim = thread.acknowledged.get(attempt.node);
      thread.attempts.push(attempt);
      this.#onActing(thread, attempt.call.seen);
    });
  }

  thread(key: string): ThreadRecord {
    if (!this.threads.has(key)) this.threads.set(key, new ThreadRecord(key));
    return this.threads.get(key);
  }

  /** Nothing for a start, whose URL names no thread. */
  threadOf({ request }: Exchange): ThreadRecord | undefined {
    const id = sessionIdIn(request.url);
    const key = id ? digest(id) : /\/return\/([\w-]{22})/.exec(request.url)?.[1];
    return key && this.thread(key);
  }

  /** The stored thread, if it was the same from the request until now. */
  rowDuring(exchange: Exchange): Commit | undefined {
    const thread = this.threadOf(exchange);
    const row = thread && this.#world.database.threads.get(thread.key);
    return row?.at < exchange.arrivedAt && !thread.lostCommitSince(exchange.arrivedAt) ? row : undefined;
  }

  /** The stored thread that a GET of the session URL has been answered from, if that is certain. */
  rowShownBy(exchange: Exchange): Commit | undefined {
    return exchange.request.url.endsWith('/') && exchange.reply.status !== 503 ? this.rowDuring(exchange) : undefined;
  }

  /** A program calls this each time that it is run or replayed. */
  introduce(sessionUrl: string, start: string, version: number): ThreadRecord {
    const thread = this.thread(digest(sessionIdIn(sessionUrl)));
    thread.start = start;
    thread.version ??= version;
    this.#world.emit('codeRuns', { thread, version });
    return thread;
  }

  markFor(call: Call): string {
    const mark = `mark:${digest(`${call.thread.key} ${call.identity}`, 8)}`;
    this.#callsByMark.set(mark, call);
    return mark;
  }

  #onCommit(commit: Commit): void {
    const thread = this.thread(commit.key);
    thread.commits.push(commit);
    for (const attempt of thread.attempts) if (takesInOutcome(commit, attempt)) attempt.record = commit;
    if (!commit.change.page) return;
    const page = readPage(commit.page);
    // A journey's pages do not show its history.
    if (!page.seen) return;
    this.#onActing(thread, page.seen);
    this.#world.emit('pageStored', { thread, commit, page });
  }

  /** Tells of the latest answer behind a step or a page, with the requests that carried it. */
  #onActing(thread: ThreadRecord, seen: readonly Seen[]): void {
    const [, page, value] = seen.findLast((item) => item.startsWith('answer:'))?.split(':') ?? [];
    if (page === undefined) return;
    const sent = thread.exchanges.filter(({ request: { answer } }) => answer?.page === page && answer.value === value);
    this.#world.emit('answerUsed', { thread, page, sent });
  }

  #onRefusal({ node, key, change }): void {
    const { attempts, commits } = this.thread(key);
    // A commit that built on anything earlier was another request's, and says nothing to the one that runs the step.
    const basis = commits.findLast((commit) => commit.change.revision === change.expected);
    for (const attempt of attempts) {
      if (attempt.node === node && basis?.node === node && basis.at >= attempt.claim?.at) attempt.isDisplaced = true;
    }
  }

  #onRecordsWritten(write): void {
    for (const [name, value] of write.writes) {
      if (!name.endsWith('marks')) continue;
      const before = marksIn(write.before.get(name)?.value);
      const after = marksIn(value);
      const call = this.#callsByMark.get(after.at(-1));
      call.thread.sharedWrites.push({ call, write });
      this.#world.emit('sharedWrite', { call, write, before, after });
    }
  }
}

/** The first commit with a head that the step's node sent after the step, with no other node's since the claim. */
function takesInOutcome(commit: Commit, attempt: Attempt): boolean {
  if (attempt.record || !attempt.outcome || attempt.abortedAt !== undefined || attempt.isDisplaced) return false;
  if (commit.sentAt < attempt.endedAt || commit.change.head === undefined) return false;
  let link = commit;
  while (link && link !== attempt.claim && link.node === attempt.node) link = link.previous;
  return link === attempt.claim && commit.node === attempt.node;
}

function marksIn(value: Buffer | undefined): string[] {
  return value?.toString().match(/mark:[\w-]{8}/g) ?? [];
}
