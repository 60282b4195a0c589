import { JwigException, ReplayException } from '../../exceptions.js';
import { createFields, type Fields } from '../../forms/fields.js';
import type { Showable } from '../../page/view.js';
import type { Runtime } from '../../runtime.js';
import type { ThreadType } from '../../service/bound.js';
import type { Place } from '../../service/place.js';
import { digest } from '../../tokens.js';
import { Moment, runningThread, type RunningThread } from '../ambient.js';
import { initialReply, startedTask, type DialogueHost, type ReplySettings } from '../authoring/host.js';
import { PendingOperation, withoutInput, type Instruction, type Operation, type Task } from '../authoring/operation.js';
import { Trail } from '../authoring/trail.js';
import { tagFor } from '../references.js';
import type { RequestFacts } from '../request.js';
import { beginsInteraction, isBarrier, isInterruption, type Entry } from './journal.js';
import { RecordedFacts } from './recorded-facts.js';
import { interactionKeyFrom } from './seeds.js';
import type { ThreadUploads } from './uploads.js';

/** What a session can reach only while a node is running it. */
export interface Attendant {
  requestFacts(): RequestFacts | undefined;
  localPlace(): Place;
  showProgress(document: Showable): void;
}

/** What outlasts each rebuilding of a session object. */
export interface Surroundings {
  readonly uploads: ThreadUploads;
  attendant: Attendant | undefined;
}

/** The engine's side of one session object: all that the object knows, as of the entry it was last fed. */
export class SessionHost implements DialogueHost, RunningThread {
  readonly runtime: Runtime;
  readonly id: string;
  readonly reply: ReplySettings;
  readonly trail: Trail | undefined;
  origin = '';
  base = '';
  moment!: Moment;
  canGoBack = false;
  keyWasAsked = false;
  /** Whether a signal's id or a return URL has been made. */
  hasReferences = false;
  temporaryReply: Showable | undefined;
  /** The operations that thread code has asked for since the last entry. */
  readonly created: PendingOperation[] = [];
  /** What thread code logged, to be written if its entry is committed. */
  readonly deferred: (() => void)[] = [];

  #interactionSeed = '';
  #interactionKey: string | undefined;
  #dice = '';
  #leaves = 0;
  #patches: readonly string[] | undefined;
  /** How many effects of each name this interaction has had. */
  #effects: Map<string, number> | undefined;
  #encodedContext: string | undefined;
  #context: { value: unknown } | undefined;
  #args: Fields | undefined;
  /** The entry being fed, unless this is a replay of it. */
  #live: Entry | undefined;
  #recordedFacts: RecordedFacts | undefined;

  constructor(
    readonly type: ThreadType,
    private readonly start: Entry,
    private readonly surroundings: Surroundings,
  ) {
    this.runtime = type.service.runtime;
    this.id = start.id!;
    this.reply = initialReply(type, start.cookies);
    this.trail = type.isJourney ? new Trail() : undefined;
  }

  /** Takes in an entry, just before thread code is resumed with it. */
  enter(entry: Entry, isLive: boolean): void {
    this.moment = new Moment(entry.time, this.trail ? this.#follow(this.trail, entry) : entry.seed);
    this.#live = isLive ? entry : undefined;
    this.#patches = entry.patches;
    if (entry.op === 'leave') this.#leaves++;
    if (beginsInteraction(entry)) this.#beginInteraction(entry);
    else (this.#effects ??= new Map()).set(withoutInput(entry.op!), this.#countOf(entry.op!) + 1);
    if (entry.read) this.#facts.recall(entry);
    if (entry.kind === 'answer') this.canGoBack = true;
    else if (isBarrier(entry)) this.canGoBack = false;
  }

  /**
   * Gives the seed of a journey's randomness, which goes by the page and not by the answers. So an id that the code
   * has drawn stays the same when an earlier answer changes.
   */
  #follow(trail: Trail, entry: Entry): string {
    if (entry.kind === 'answer') trail.noteAnswer();
    else if (entry.page?.begun) trail.noteBeginning();
    else if (isBarrier(entry)) trail.noteBarrier();
    if (entry.kind === 'start') return (this.#dice = entry.seed);
    return (this.#dice = entry.page ? `${this.start.seed} ${trail.showing}` : digest(`${this.#dice} ${entry.kind}`));
  }

  #beginInteraction(entry: Entry): void {
    this.#interactionSeed = entry.seed;
    this.#effects = this.#interactionKey = undefined;
    this.keyWasAsked = false;
    this.#recordedFacts?.beginInteraction();
    this.temporaryReply = undefined;
    this.origin = entry.origin ?? this.origin;
    this.base = entry.base ?? this.base;
    if (entry.kind !== 'start' && this.reply.cookies.length > 0) this.reply.cookies = [];
    if (!isInterruption(entry)) {
      this.#encodedContext = entry.context;
      this.#context = undefined;
    }
  }

  get args(): Fields {
    return (this.#args ??= createFields(this.start.answer ?? { values: [] }, this.surroundings.uploads));
  }

  get context(): unknown {
    if (this.#encodedContext === undefined) return undefined;
    return (this.#context ??= { value: this.runtime.codec.decode(this.#encodedContext) }).value;
  }

  get encodedContext(): string | undefined {
    return this.#encodedContext;
  }

  get sessionUrl(): string {
    return `${this.base}${this.type.path}/${this.id}/`;
  }

  get interactionKey(): string {
    return (this.#interactionKey ??= interactionKeyFrom(this.#interactionSeed));
  }

  get hasMadeKey(): boolean {
    return this.#interactionKey !== undefined;
  }

  /** The key of the next effect. Another answer has another seed, and so new keys. */
  effectKey(op: string): string {
    // An item that takes the place of a removed one may be given the same answers.
    const section = this.trail?.current.path ?? '';
    return digest(`effect ${this.id} ${this.#interactionSeed} ${this.#countOf(op)} ${section}${withoutInput(op)}`, 32);
  }

  signalTag(name: string): string {
    return tagFor(this.id, `signal ${name}`);
  }

  get returnTag(): string {
    return tagFor(this.id, `return ${this.start.seed} ${this.#leaves}`);
  }

  reference(make: (id: string) => string): string {
    this.hasReferences = true;
    return make(this.id);
  }

  patched(id: string): boolean {
    this.assertReplayable('patched');
    const live = this.#live;
    if (live && !live.patches?.includes(id)) this.#patches = live.patches = [...(live.patches ?? []), id];
    return this.#patches?.includes(id) ?? false;
  }

  #countOf(op: string): number {
    return this.#effects?.get(withoutInput(op)) ?? 0;
  }

  get #inThreadCode(): boolean {
    return runningThread() === this;
  }

  get #facts(): RecordedFacts {
    return (this.#recordedFacts ??= new RecordedFacts({
      request: () => (this.#inThreadCode && !this.#live ? undefined : this.surroundings.attendant?.requestFacts()),
      recordingEntry: () => (this.#inThreadCode ? this.#live : undefined),
    }));
  }

  facts(group: keyof RequestFacts): Readonly<Record<string, string | undefined>> {
    return this.#facts.view(group);
  }

  whenCommitted(action: () => void): void {
    if (this.#live) this.deferred.push(action);
  }

  assertReplayable(method: string): void {
    if (this.#inThreadCode) return;
    throw new ReplayException(
      `this.${method}() was called inside a step, shared block, code gap or callback, which replay does not run. ` +
        "Return what you need from there, and call it in the session's own code.",
    );
  }

  operation<T>(method: string, instruction: Instruction): Operation<T> {
    this.assertReplayable(method);
    if (
      this.trail?.current.path &&
      (instruction.kind === 'wait' || (instruction.kind === 'step' && !instruction.repeatable && !instruction.once))
    ) {
      throw new JwigException(
        `"${instruction.op}" is in a section, where it would put all that comes before out of reach. ` +
          'Make it a step with { once: true } or { repeatable: true }, or run it after the task list.',
      );
    }
    const site = this.runtime.developing ? new Error() : undefined;
    const operation = new PendingOperation(method, instruction, site);
    this.created.push(operation);
    return operation as unknown as Operation<T>;
  }

  task<T>(method: string, work: (key?: string) => Promise<T>, options?: { repeatable: boolean }): Task<T> {
    if (!this.#inThreadCode) return startedTask(method, Promise.resolve(undefined).then(work));
    const repeatable = options?.repeatable;
    return this.operation(method, { kind: 'step', op: method, work: ({ key }) => work(key), repeatable }) as Task<T>;
  }

  place(local: boolean | undefined): Place {
    if (local === false) return this.type.service.place;
    if (this.surroundings.attendant) return this.surroundings.attendant.localPlace();
    throw new JwigException("A thread's own files can be reached only while it runs. Await the call inside its step.");
  }

  setTemporaryReply(document: Showable): void {
    if (this.#inThreadCode) this.temporaryReply = document;
    else this.surroundings.attendant?.showProgress(document);
  }
}
