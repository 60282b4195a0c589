import type { Requirements } from '../../forms/rules.js';
import type { Showable } from '../../page/view.js';
import type { HostRequest } from '../request.js';

declare const suspension: unique symbol;

/** What a session's generator yields to the engine. Only `yield*` of an operation makes one. */
export interface Suspension {
  readonly [suspension]: true;
}

/** The type of `main`, and of any generator that it delegates to with `yield*`. */
export type Flow<T = void> = Generator<Suspension, T, unknown>;

/** Something that a session does with `yield*`. */
export interface Operation<T> {
  [Symbol.iterator](): Iterator<Suspension, T, unknown>;
}

/** I/O: `yield*` it in a session's own code, and `await` it anywhere else. */
export interface Task<T> extends Operation<T>, PromiseLike<T> {}

export interface StepContext {
  /** The same whenever this step is tried again, and different for any other: use it as an idempotency key. */
  key: string;
  /** Aborts when this node loses the thread or cannot renew its lease, shuts down, or the step passes `limits.stepSeconds`. */
  signal: AbortSignal;
}

/** What the engine is asked to do. `op` is the signature that the journal is checked against. */
export type Instruction =
  | ShowInstruction
  | StepInstruction
  | { kind: 'shared'; op: string; block: (state: never) => unknown }
  | BackInstruction
  | WaitInstruction
  /** Gives what a `revise` has set, else `initial`. */
  | { kind: 'recall'; op: string; initial: unknown }
  | ReviseInstruction
  | Ending;

export interface ShowInstruction {
  kind: 'show';
  op: string;
  document: Showable;
  rules: Requirements;
}

export interface StepInstruction {
  kind: 'step';
  op: string;
  work: (context: StepContext & { req?: HostRequest }) => unknown;
  repeatable?: boolean;
  once?: boolean;
  retry?: Retry;
  needsRequest?: boolean;
}

/** Seconds, as all times are. */
export interface Retry {
  /** In all, the first included. */
  attempts: number;
  /** Before the second attempt. It doubles each time, up to an hour. The default is 1. */
  delay?: number;
  /** Whether this error is worth another attempt. By default each is. */
  when?(this: void, error: unknown): boolean;
}

/** `sleep` has only `seconds`, `waitFor` has a `signal`, and `leave` has `away`. */
export interface WaitInstruction {
  kind: 'wait';
  op: string;
  /** `showTimeout` if absent. */
  seconds: number | undefined;
  /** The tag of the signal that ends the wait. */
  signal?: string;
  page?: Showable;
  away?: { location: string; tag: string };
}

export interface BackInstruction {
  kind: 'back';
  op: string;
  name: string | undefined;
  isChange?: true;
}

/** Rebuilds a journey with another value for the `recall` that is `target`, which adds or removes a section. */
export interface ReviseInstruction {
  kind: 'revise';
  op: string;
  target: string;
  value: unknown;
  section: string;
  isAdded: boolean;
}

/** What a section's `show` is resumed with if the page has no answer. */
export const leftOpen = Symbol('leftOpen');

export type Ending =
  | { kind: 'exit'; op: string; document: Showable | undefined }
  | { kind: 'redirect'; op: string; location: string }
  | { kind: 'restart'; op: string; carried: string };

/** Passed to `return` to walk a chain of `yield*` without ending it. */
export const probe = Symbol('probe');

/** An operation as thread code holds it. It yields itself once, and gives back what it is resumed with. */
export class PendingOperation {
  /** False for as long as the author has not written `yield*` before it. */
  delegated = false;
  #yielded = false;

  constructor(
    /** The method's name, for messages. */
    readonly method: string,
    readonly instruction: Instruction,
    /** Where the author called it, when that is worth its cost. */
    readonly site: { stack?: string } | undefined,
  ) {}

  [Symbol.iterator](): this {
    this.delegated = true;
    this.#yielded = false;
    return this;
  }

  next(value: unknown): IteratorResult<unknown> {
    if (this.#yielded) return { done: true, value };
    this.#yielded = true;
    return { done: false, value: this };
  }

  throw(error: unknown): never {
    throw error;
  }

  return(value: unknown): IteratorResult<unknown> {
    return value === probe ? { done: false, value: this } : { done: true, value };
  }
}

export function showSignature(name: string): string {
  return `show ${name}`;
}

/** A page that its author gave no name is named by its fields, in brackets. */
export function isUnnamedShow(op: string | undefined): boolean {
  return op?.startsWith(showSignature('[')) ?? false;
}

export function pageNameOf(op: string): string {
  return op.slice('show '.length);
}

export function stepSignature(name: string, inputDigest: string | undefined): string {
  return inputDigest === undefined ? `step ${name}` : `step ${name} #${inputDigest}`;
}

export function withoutInput(op: string): string {
  return op.replace(/ #[\w-]+$/, '');
}

/** Gives an error that the engine raised the frames of the call that caused it. */
export function blameSite<E>(error: E, site: { stack?: string } | undefined): E {
  const frames = site?.stack?.slice(site.stack.indexOf('\n'));
  if (frames && error instanceof Error) error.stack = `${error.name}: ${error.message}${frames}`;
  return error;
}
