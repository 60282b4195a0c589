import { inspect, types } from 'node:util';
import { stepTo } from '../codec/path.js';
import type { Codec } from '../codec/codec.js';
import { ReplayException } from '../exceptions.js';
import type { Draft } from './draft.js';
import { BlockFailed } from './errors.js';

export type Block<State, T> = (state: State) => T;

const ABSENT = Symbol('absent');

// console.log looks at a proxy's target, past its traps.
const inspectable = {
  [inspect.custom](this: object) {
    return { ...this };
  },
};

/** Runs a block on fresh copies of the fields, puts its changes in the draft, and gives its encoded result. */
export function runBlock<State>(block: Block<State, unknown>, draft: Draft, codec: Codec): string {
  const fields = new OpenFields(draft, codec);
  let result: string;
  try {
    if (types.isAsyncFunction(block) || types.isGeneratorFunction(block)) throw notSynchronous();
    const value = block(fields.state as State);
    if (types.isPromise(value)) {
      // Its rejection would else end the process.
      value.catch(() => undefined);
      throw notSynchronous();
    }
    result = codec.encode(value, 'result');
    fields.save();
  } catch (error) {
    throw fields.unreadable ?? new BlockFailed(error);
  } finally {
    fields.close();
  }
  if (fields.unreadable) throw fields.unreadable;
  return result;
}

function notSynchronous(): ReplayException {
  return new ReplayException('A shared block must be synchronous. Do the waiting before or after it, in a step.');
}

/** The `state` that a block sees. A field is decoded when it is first touched. */
class OpenFields {
  readonly state: object;
  /** Why a stored field could not be decoded. That is no fault of the block, and not for the block to catch. */
  unreadable: Error | undefined;
  readonly #values = new Map<string, unknown>();
  readonly #draft: Draft;
  readonly #codec: Codec;
  #closed = false;

  constructor(draft: Draft, codec: Codec) {
    this.#draft = draft;
    this.#codec = codec;
    this.state = new Proxy(Object.create(inspectable) as object, {
      get: (_, key) => {
        const value = this.#get(key);
        return value === ABSENT ? (Reflect.get(Object.prototype, key, this.state) as unknown) : value;
      },
      has: (_, key) => this.#get(key) !== ABSENT || key in Object.prototype,
      set: (_, key, value) => this.#set(key, value),
      deleteProperty: (_, key) => this.#set(key, ABSENT),
      defineProperty: (_, key, descriptor) => 'value' in descriptor && this.#set(key, descriptor.value),
      getOwnPropertyDescriptor: (_, key) => {
        const value = this.#get(key);
        return value === ABSENT ? undefined : { value, enumerable: true, writable: true, configurable: true };
      },
      ownKeys: () => {
        this.#assertOpen();
        const names = new Set([...draft.fieldNames(), ...this.#values.keys()]);
        return [...names].filter((name) => this.#get(name) !== ABSENT);
      },
      getPrototypeOf: () => Object.prototype,
      setPrototypeOf: () => false,
      preventExtensions: () => false,
    });
  }

  save(): void {
    for (const [name, value] of this.#values) {
      this.#draft.setField(name, value === ABSENT ? undefined : this.#codec.encode(value, `state${stepTo(name)}`));
    }
  }

  close(): void {
    this.#closed = true;
  }

  #get(key: string | symbol): unknown {
    this.#assertOpen();
    if (typeof key === 'symbol') return ABSENT;
    if (!this.#values.has(key)) {
      const text = this.#draft.field(key);
      try {
        this.#values.set(key, text === undefined ? ABSENT : this.#codec.decode(text));
      } catch (error) {
        this.unreadable ??= error as Error;
        throw error;
      }
    }
    return this.#values.get(key);
  }

  #set(key: string | symbol, value: unknown): boolean {
    this.#assertOpen();
    if (typeof key === 'symbol' || /\p{Surrogate}/u.test(key)) {
      throw new ReplayException('The name of a shared field must be well-formed text.');
    }
    this.#values.set(key, value);
    return true;
  }

  #assertOpen(): void {
    if (this.#closed) {
      throw new ReplayException(
        'Shared state was used after its block had ended. Return what you need from the block.',
      );
    }
  }
}
