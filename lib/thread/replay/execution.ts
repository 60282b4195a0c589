import { ReplayException, TimeoutException } from '../../exceptions.js';
import { uploadsOf } from '../../forms/answer.js';
import { createFields } from '../../forms/fields.js';
import type { ThreadType } from '../../service/bound.js';
import { pieceBytes } from '../../uploads/content.js';
import { runThreadCode } from '../ambient.js';
import { constructThread } from '../authoring/host.js';
import { blameSite, leftOpen, PendingOperation, type Ending, type Instruction } from '../authoring/operation.js';
import type { Session } from '../authoring/session.js';
import { Findings } from './audit/findings.js';
import { Coroutine, unwound } from './coroutine.js';
import type { Entry } from './journal.js';
import { SessionHost, type Surroundings } from './session-host.js';
import type { ThreadUploads } from './uploads.js';

/** What a thread is doing once it has been fed all its entries. */
export type Pending =
  | Instruction
  | { kind: 'returned'; op?: undefined; value: unknown }
  /** Its `finally` blocks have run after `ending`. `page` is the exit page, if it has one. */
  | { kind: 'ended'; op?: undefined; ending: Ending; page: string | undefined }
  | { kind: 'threw'; op?: undefined; error: unknown };

/** This node's code does not match a journal. */
export class Mismatch extends ReplayException {}

/** A live generator, and the journal that brought it to where it stands. */
export class Execution {
  readonly surroundings: Surroundings;
  host!: SessionHost;
  session!: Session;
  pending!: Pending;
  /** Where the author asked for what is pending. */
  site: { stack?: string } | undefined;
  /** The errors that were thrown into the thread, by the position of their entry. */
  thrown: Map<unknown, number> | undefined;
  /** The entries after which the code read the clock. */
  timed: Set<Entry> | undefined;
  /** Wraps the feeding of each entry, for one who asks where an error arose, or audits the code. */
  aroundEntry: ((position: number, feed: () => void) => void) | undefined;

  #coroutine!: Coroutine;
  #ending: { ending: Ending; page: string | undefined } | undefined;
  #fed = 0;
  #liveAt = -1;
  /** How often this catching up has begun anew, because the code asked for an upload that was not at hand. */
  #misses = 0;

  constructor(
    readonly type: ThreadType,
    readonly uploads: ThreadUploads,
    readonly entries: Entry[],
  ) {
    this.surroundings = { uploads, attendant: undefined };
  }

  /** How many entries the code has taken. After a `Mismatch`, that is the position of the one that it would not. */
  get fed(): number {
    return this.#fed;
  }

  /** Adds an entry that the next `catchUp` feeds for the first time. */
  append(entry: Entry): void {
    this.#liveAt = this.entries.push(entry) - 1;
  }

  /** Forgets the generator and all but the first `length` entries. The next `catchUp` builds a new one. */
  rewind(length = this.entries.length): void {
    this.entries.length = length;
    this.#fed = 0;
  }

  /** Feeds the entries that the generator lacks. Synchronous, unless uploads have to be fetched. If that fails, call it again. */
  catchUp(): void | Promise<void> {
    const { entries } = this;
    if (this.#fed < entries.length) {
      if (this.#fed === 0) this.host = new SessionHost(this.type, entries[0]!, this.surroundings);
      runThreadCode(this.host, this.#feedAll);
    }
    if (this.#fed < entries.length) return this.uploads.fetch(this.#wantedUploads()).then(() => this.catchUp());
    this.#liveAt = -1;
    this.#misses = 0;
  }

  /** Each miss costs a replay. Code that has missed twice is likely to go through all its uploads, so it gets all small ones. */
  #wantedUploads(): Record<string, string>[] {
    const asked = this.entries.slice(this.#fed).flatMap(({ texts }) => (texts ? [texts] : []));
    if (this.#misses < 2) return asked;
    const received = this.entries.flatMap(({ answer }) => (answer ? uploadsOf(answer) : []));
    const small = received.filter(([, { size }]) => size <= pieceBytes);
    return [...asked, ...small.map(([, { blob, charset }]) => ({ [blob]: charset }))];
  }

  /** Throws unless the thread stands at the operation that the store says it does. */
  expect(op: string | undefined): void {
    if (op === undefined || this.pending.op === op) return;
    const { pending } = this;
    const found = pending.op ? `does "${pending.op}"` : pending.kind === 'threw' ? 'throws' : 'ends';
    const error = new Mismatch(
      `${this.type.service.name}.${this.type.name} does not match its journal: operation ${this.#fed} was "${op}", ` +
        `and now the code ${found}. Either the code has changed, or it depends on something outside a step.`,
      pending.kind === 'threw' ? { cause: pending.error } : undefined,
    );
    throw blameSite(error, this.site);
  }

  /** Stops short at an entry that needs an upload which is not at hand. */
  readonly #feedAll = (): void => {
    const { uploads, host } = this;
    while (this.#fed < this.entries.length) {
      const position = this.#fed;
      const entry = this.entries[position]!;
      if (uploads.lacksAny(entry.texts)) return;
      if (position > 0) this.expect(entry.op);
      host.enter(entry, position === this.#liveAt);
      if (this.aroundEntry) this.aroundEntry(position, () => this.#feed(entry, position));
      else this.#feed(entry, position);
      this.#fed++;

      if (host.moment.clockWasRead) (this.timed ??= new Set()).add(entry);
      const asked = uploads.takeAsked();
      if (asked) entry.texts = { ...entry.texts, ...asked };
      if (uploads.lacksAny(asked)) {
        this.#misses++;
        return this.rewind();
      }
    }
  };

  #feed(entry: Entry, position: number): void {
    const { created } = this.host;
    const value = this.#valueOf(entry, position);
    let result: IteratorResult<unknown, unknown> | undefined;
    try {
      result = this.#resume(entry, value);
      this.pending = this.#interpret(result);
    } catch (error) {
      this.pending = { kind: 'threw', error };
    }
    // This outranks an error from the code, which is most likely the consequence.
    const forgotten = created.find(isForgotten);
    if (forgotten) this.pending = { kind: 'threw', error: missingYield(forgotten, result?.value === forgotten) };
    created.length = 0;
  }

  /** Decoded apart from the thread's code: a value that this node cannot read is not the thread's error. */
  #valueOf(entry: Entry, position: number): unknown {
    if (entry.kind === 'unwind' || entry.kind === 'cancel') return undefined;
    if (entry.kind === 'open') return leftOpen;
    if (entry.kind === 'timeout') {
      if (this.pending.kind === 'wait')
        return new TimeoutException(`Nothing came for "${entry.op}" within its timeout.`);
      return new TimeoutException(`The visitor did not come back within ${this.session.showTimeout} s (showTimeout).`);
    }
    let value: unknown;
    try {
      if (entry.value !== undefined) value = this.host.runtime.codec.decode(entry.value);
    } catch (cause) {
      throw new Mismatch(`Entry ${position} of a journal holds a value that this code cannot rebuild.`, { cause });
    }
    if (entry.kind === 'error') (this.thrown ??= new Map()).set(value, position);
    if (!entry.answer || entry.kind === 'start') return value;
    const warn = this.host.runtime.verifyReplay ? (problem: string) => Findings.of(this.type).warn(problem) : undefined;
    return createFields(entry.answer, this.uploads, value, warn);
  }

  #resume(entry: Entry, value: unknown): IteratorResult<unknown, unknown> {
    switch (entry.kind) {
      case 'start':
        return this.#begin(value);
      case 'answer':
      case 'open':
      case 'result':
        return this.#coroutine.resume('next', value);
      case 'error':
      case 'timeout':
        return this.#coroutine.resume('throw', value);
      case 'cancel':
        this.#ending = { ending: { kind: 'exit', op: 'exit', document: undefined }, page: undefined };
        return this.#coroutine.unwind();
      case 'unwind':
        this.#ending = { ending: this.pending as Ending, page: entry.value };
        return this.#coroutine.unwind();
    }
  }

  #begin(carried: unknown): IteratorResult<unknown, unknown> {
    this.thrown = this.timed = this.#ending = this.site = undefined;
    this.session = constructThread(this.host) as Session;
    const generator: unknown = typeof this.session.main === 'function' ? this.session.main(carried) : undefined;
    if (!isGenerator(generator)) {
      // An async main has begun, and will fail at its first operation.
      if (generator instanceof Promise) generator.catch(() => {});
      this.host.created.length = 0;
      throw new ReplayException(
        `${this.type.name} needs a synchronous generator as its main: write "*main() { ... }".`,
      );
    }
    this.#coroutine = new Coroutine(generator);
    return this.#coroutine.resume('next', undefined);
  }

  #interpret({ done, value }: IteratorResult<unknown, unknown>): Pending {
    if (done) {
      this.site = undefined;
      return value === unwound ? { kind: 'ended', ...this.#ending! } : { kind: 'returned', value };
    }
    if (value instanceof PendingOperation) {
      this.site = value.site;
      return value.instruction;
    }
    throw new ReplayException(
      value instanceof Promise
        ? 'A session yielded a promise. Await it inside yield* this.step(name, async () => ...).'
        : 'A session used "yield" where it needs "yield*", with the star.',
    );
  }
}

function isGenerator(value: unknown): value is Generator {
  return typeof value === 'object' && value !== null && 'throw' in value && Symbol.iterator in value;
}

function isForgotten(operation: PendingOperation): boolean {
  return !operation.delegated;
}

function missingYield({ method, site }: PendingOperation, lacksOnlyStar: boolean): ReplayException {
  const mistake = lacksOnlyStar ? `"yield this.${method}()" lacks its star` : `this.${method}() did nothing by itself`;
  return blameSite(new ReplayException(`${mistake}. Write yield* this.${method}(...).`), site);
}
