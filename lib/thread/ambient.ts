import { hash } from 'node:crypto';
import { defineField } from '../codec/classes.js';
import { framesAbove, isAuthors } from './callers.js';

/** The time and randomness that thread code sees between two journal entries. */
export class Moment {
  #state: Uint32Array | undefined;
  #uuids = 0;
  clockWasRead = false;
  /** Whether a date was made from text or from its parts, which may be in the node's time zone. */
  localTimeWasGiven = false;

  constructor(
    private readonly time: number,
    readonly seed: string,
  ) {}

  now(): number {
    this.clockWasRead = true;
    return this.time;
  }

  /** xoshiro128**, seeded on first use. Stored journals depend on this exact sequence. */
  random(): number {
    this.#state ??= seedWords(this.seed);
    return ((nextWord(this.#state) >>> 5) * 2 ** 26 + (nextWord(this.#state) >>> 6)) / 2 ** 53;
  }

  /** Hashed apart from `random`, whose outputs give its state away. */
  uuid(): string {
    const hex = hash('sha256', `uuid ${this.seed} ${this.#uuids++}`, 'hex');
    const variant = '89ab'[parseInt(hex[16]!, 16) & 3]!;
    return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
  }
}

function seedWords(seed: string): Uint32Array {
  const bytes = hash('sha256', `random ${seed}`, 'buffer');
  return Uint32Array.from([0, 4, 8, 12], (offset) => bytes.readUInt32LE(offset));
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function nextWord(state: Uint32Array): number {
  const result = Math.imul(rotate(Math.imul(state[1]!, 5), 7), 9);
  const shifted = state[1]! << 9;
  state[2]! ^= state[0]!;
  state[3]! ^= state[1]!;
  state[1]! ^= state[2]!;
  state[0]! ^= state[3]!;
  state[2]! ^= shifted;
  state[3] = rotate(state[3]!, 11);
  return result >>> 0;
}

/** The session whose own code is on the stack. */
export interface RunningThread {
  readonly moment: Moment;
  /** Runs `action` once the entry being fed is committed, and never on replay. */
  whenCommitted(action: () => void): void;
}

let running: RunningThread | undefined;
let hostRandom = Math.random;
let HostDate = Date;

export function runningThread(): RunningThread | undefined {
  return running;
}

// Thread code may hand these to a step, which must get the real values.
const threadRandom = () => (running ? running.moment.random() : hostRandom());
const threadNow = () => (running ? running.moment.now() : HostDate.now());

function ThreadDate(...args: unknown[]): unknown {
  if (!new.target) return new HostDate(threadNow()).toString();
  if (running && (args.length > 1 || typeof args[0] === 'string')) running.moment.localTimeWasGiven = true;
  const target = new.target === ThreadDate ? HostDate : new.target;
  const date = Reflect.construct(HostDate, args.length === 0 ? [threadNow()] : args, target) as Date;
  // This does nothing to the dates of fake timers, whose constructor is fixed.
  if (target === HostDate) Reflect.defineProperty(date, 'constructor', dateConstructor);
  return date;
}
Object.assign(ThreadDate, { prototype: Date.prototype, now: threadNow, parse: threadParse, UTC: Date.UTC });
Object.defineProperty(ThreadDate, 'name', { value: 'Date' });

function threadParse(text: string): number {
  if (running) running.moment.localTimeWasGiven = true;
  return HostDate.parse(text);
}

const dateConstructor: PropertyDescriptor = {
  get: constructorOfDate,
  set(this: Date, value: unknown) {
    defineField(this, 'constructor', value);
  },
  configurable: true,
};

/** Thread code compares it with the `Date` that it sees. Packages that clone look it up in tables made as they loaded. */
function constructorOfDate(this: Date): unknown {
  const isForThread = running && framesAbove(constructorOfDate, 1).some(isAuthors);
  return isForThread ? ThreadDate : (Object.getPrototypeOf(this) as Date).constructor;
}

/** Runs thread code, with `Math.random` and `Date` following `thread.moment`. */
export function runThreadCode(thread: RunningThread, code: () => void): void {
  const outer = running;
  if (!outer) {
    // Read each time, since a test's fake timers replace them.
    hostRandom = Math.random;
    HostDate = Date;
    Math.random = threadRandom;
    globalThis.Date = ThreadDate as unknown as DateConstructor;
  }
  running = thread;
  try {
    code();
  } finally {
    running = outer;
    if (!outer) {
      Math.random = hostRandom;
      globalThis.Date = HostDate;
    }
  }
}
