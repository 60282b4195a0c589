import { StoreException } from '../../lib/exceptions.js';
import type { Connection } from './connection.js';
import { redisFailure } from './failures.js';

// Redis serves nobody else while a script runs, so a batch stays short.
const MAX_OPERATIONS = 64;
const MAX_BYTES = 256 * 1024;

/** A call of one function in the script. */
export interface Operation<Reply, Result> {
  name: string;
  keys: readonly string[];
  /** Sent as JSON. `false` stands for absence. */
  parameters?: readonly (string | number | boolean)[];
  /** Sent as they are. */
  values?: readonly (string | Buffer)[];
  /** The reply's strings come as buffers. */
  binary?: boolean;
  /** It gets a command of its own, since it would let the rest of a batch past `maxmemory` too. */
  alone?: boolean;
  replyBytes?: number;
  decode: (reply: Reply) => Result;
}

interface Caller {
  decode: (reply: never) => unknown;
  resolve: (result: never) => void;
  reject: (error: StoreException) => void;
}

class Batch {
  readonly plan: unknown[] = [];
  readonly keys: string[] = [];
  readonly values: (string | Buffer)[] = [];
  readonly callers: Caller[] = [];
  bytes = 0;

  add({ name, keys, parameters = [], values = [], replyBytes = 0 }: Operation<never, unknown>, caller: Caller): void {
    this.plan.push([name, keys.length, values.length, ...parameters]);
    this.callers.push(caller);
    this.bytes += replyBytes;
    for (const key of keys) this.keys.push(key);
    for (const value of values) {
      this.values.push(value);
      this.bytes += value.length;
    }
  }
}

/**
 * Sends the operations of one turn of the event loop as one command, since a command and its write cost Node more than
 * all else that the store does. On Cluster a command may name only one slot, so there each goes alone.
 */
export class Batcher {
  readonly #connection: Connection;
  readonly #clustered: boolean;
  #gathering: Batch | undefined;

  constructor(connection: Connection, clustered: boolean) {
    this.#connection = connection;
    this.#clustered = clustered;
  }

  run<Reply, Result>(operation: Operation<Reply, Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const caller = { decode: operation.decode, resolve, reject };
      if (this.#clustered || operation.binary || operation.alone) {
        const alone = new Batch();
        alone.add(operation, caller);
        return this.#send(alone, operation.binary);
      }
      if (!this.#gathering) setImmediate(this.flush);
      const batch = (this.#gathering ??= new Batch());
      batch.add(operation, caller);
      if (batch.callers.length >= MAX_OPERATIONS || batch.bytes >= MAX_BYTES) this.flush();
    });
  }

  readonly flush = (): void => {
    const batch = this.#gathering;
    this.#gathering = undefined;
    if (batch) this.#send(batch);
  };

  #send({ plan, keys, values, callers, bytes }: Batch, binary = false): void {
    this.#connection.send({
      args: [keys.length, ...keys, JSON.stringify(plan), ...values],
      binary,
      bytes,
      lane: this.#clustered ? keys[0]!.slice(0, keys[0]!.lastIndexOf('}')) : '',
      succeed: (replies) => callers.forEach((caller, index) => answer(caller, (replies as unknown[])[index])),
      fail: (error) => callers.forEach((caller) => caller.reject(new StoreException(error.message, causeOf(error)))),
    });
  }
}

function causeOf({ cause }: Error): ErrorOptions | undefined {
  return cause === undefined ? undefined : { cause };
}

function answer({ decode, resolve, reject }: Caller, reply: unknown): void {
  const text = Buffer.isBuffer(reply) ? reply.toString() : reply;
  if (typeof text === 'string' && text.startsWith('!')) return reject(redisFailure(text));
  try {
    resolve(decode(reply as never) as never);
  } catch {
    reject(new StoreException("Redis holds something under the store's prefix that this version of jwig cannot read."));
  }
}
