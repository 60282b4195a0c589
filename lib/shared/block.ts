import { inspect, types } from 'node:util';
import type { Codec } from '../codec/codec.js';
import { ReplayException, StoreException } from '../exceptions.js';
import type { Draft } from './draft.js';
import { BlockFailed } from './errors.js';
import { ABSENT, Fields, type FieldTexts } from './fields.js';
import { isRefusalOfView } from './paged/views.js';

export type Block<State, T> = (state: State) => T;

// console.log looks at a proxy's target, past its traps.
const inspectable = {
  [inspect.custom](this: object) {
    return { ...this };
  },
};

/** Runs a block on fresh copies of the fields, puts its changes in the draft, and gives its encoded result. */
export async function runBlock<State>(
  block: Block<State, unknown>,
  draft: Draft,
  codec: Codec,
  initial: FieldTexts,
): Promise<string> {
  // A stored value that cannot be decoded is no fault of the block, and not for the block to catch.
  let unreadable: Error | undefined;
  const decode: Codec['decode'] = (text, options) => {
    try {
      return codec.decode(text, options);
    } catch (error) {
      if (!draft.aborted) unreadable ??= error as Error;
      throw error;
    }
  };
  const fields = new Fields(draft, { ...codec, decode }, initial);
  const open = new OpenFields(fields);
  let result: string | undefined;
  try {
    result = codec.encode(callSynchronously(block, open.state as State), 'result');
    await fields.save(open.values);
  } catch (error) {
    if (draft.aborted) throw error;
    if (isRefusalOfView(error)) fields.needWhole();
    const isStoreFault = result !== undefined && error instanceof StoreException;
    throw unreadable ?? (isStoreFault ? error : new BlockFailed(error));
  } finally {
    open.close();
  }
  if (unreadable) throw unreadable;
  return result;
}

/** Runs a block only to see which records it asks for. */
export function rehearse<State>(block: Block<State, unknown>, fields: Fields): void {
  const open = new OpenFields(fields);
  try {
    callSynchronously(block, open.state as State);
    fields.settle();
  } catch {
    // A miss is what it was run for, and any other error comes again in the run that counts.
  }
  open.close();
}

export function callSynchronously<State>(block: Block<State, unknown>, state: State): unknown {
  if (types.isAsyncFunction(block) || types.isGeneratorFunction(block)) throw notSynchronous();
  const value = block(state);
  if (!types.isPromise(value)) return value;
  // Its rejection would else end the process.
  value.catch(() => undefined);
  throw notSynchronous();
}

function notSynchronous(): ReplayException {
  return new ReplayException('A shared block must be synchronous. Do the waiting before or after it, in a step.');
}

/** The `state` that a block sees. A field is decoded when it is first touched. */
class OpenFields {
  readonly state: object;
  readonly values = new Map<string, unknown>();
  readonly #fields: Fields;
  #closed = false;

  constructor(fields: Fields) {
    this.#fields = fields;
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
        const names = new Set([...fields.names(), ...this.values.keys()]);
        return [...names].filter((name) => (this.values.has(name) ? this.#get(name) !== ABSENT : fields.exists(name)));
      },
      getPrototypeOf: () => Object.prototype,
      setPrototypeOf: () => false,
      preventExtensions: () => false,
    });
  }

  close(): void {
    this.#closed = true;
  }

  #get(key: string | symbol): unknown {
    this.#assertOpen();
    if (typeof key === 'symbol') return ABSENT;
    if (!this.values.has(key)) this.values.set(key, this.#fields.open(key));
    return this.values.get(key);
  }

  #set(key: string | symbol, value: unknown): boolean {
    this.#assertOpen();
    if (typeof key === 'symbol' || /\p{Surrogate}/u.test(key)) {
      throw new ReplayException('The name of a shared field must be well-formed text.');
    }
    this.values.set(key, value);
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
