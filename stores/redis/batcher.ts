import { StoreException } from '../../lib/exceptions.js';
import type { Connection } from './connection.js';
import type { Argument } from './driver.js';
import { AcrossSlots, redisFailure } from './failures.js';
import { hashTagOf, slotOf } from './keys.js';
import type { Replication } from './replication.js';

// Redis serves nobody else while a script runs, so a batch stays short.
const MAX_OPERATIONS = 64;
const MAX_BYTES = 256 * 1024;
/** However short, a value takes about as long as this many bytes, so very many small records count as a large call. */
const BYTES_PER_VALUE = 256;

/** A call of one function in the script. */
export interface Operation<Reply, Result> {
  name: string;
  keys: readonly string[];
  /** Sent as JSON. `false` stands for absence. */
  parameters?: readonly (string | number | boolean | readonly number[])[];
  /** Sent as they are. */
  values?: readonly Argument[];
  /** The reply's strings come as buffers. */
  binary?: boolean;
  /** It gets a command of its own: its reply may be large, or it would let the rest of a batch past `maxmemory` too. */
  alone?: boolean;
  replyBytes?: number;
  decode: (reply: Reply) => Result;
}

interface Call {
  operation: Operation<never, unknown>;
  resolve: (result: never) => void;
  reject: (error: StoreException) => void;
}

class Batch {
  readonly calls: Call[] = [];
  bytes = 0;

  add(call: Call): this {
    const { values = [], replyBytes = 0 } = call.operation;
    this.calls.push(call);
    this.bytes += replyBytes;
    for (const value of values) this.bytes += BYTES_PER_VALUE + value.length;
    return this;
  }
}

/**
 * Sends the operations of one turn of the event loop as one command, since a command and its write cost Node more than
 * all else that the store does. Where a command may name only one slot, it is one for each, and one write to each server.
 */
export class Batcher {
  /** Known of a Cluster client. One endpoint in front of many shards shows it by refusing a command. */
  #isSlotted: boolean;
  #gathering = new Map<string, Batch>();
  readonly #confirming = new Set<Promise<void>>();

  constructor(
    private readonly connection: Connection,
    private readonly replication: Replication | undefined,
  ) {
    this.#isSlotted = connection.driver?.isCluster === true;
  }

  get isSlotted(): boolean {
    return this.#isSlotted;
  }

  run<Reply, Result>(operation: Operation<Reply, Result>): Promise<Result> {
    return new Promise((resolve, reject) => this.#gather({ operation, resolve, reject }));
  }

  /** The server that a key is on, as far as the client knows. */
  serverOf(key: string): string {
    const { driver } = this.connection;
    return driver?.isCluster ? driver.masterOf(slotOf(this.#hashTagOf(key))) : '';
  }

  /** Lets the calls under way finish. */
  async close(): Promise<void> {
    this.#flush();
    await this.connection.close();
    await Promise.all(this.#confirming);
    this.replication?.close();
  }

  #hashTagOf(key: string): string {
    return hashTagOf((this.connection.driver?.keyPrefix ?? '') + key);
  }

  #gather(call: Call): void {
    const { keys, binary, alone } = call.operation;
    if (alone) return this.#send(new Batch().add(call));
    const kind = binary ? 'bytes' : 'text';
    const name = this.#isSlotted ? kind + this.#hashTagOf(keys[0]!) : kind;
    if (this.#gathering.size === 0) setImmediate(this.#flush);
    let batch = this.#gathering.get(name);
    if (!batch) this.#gathering.set(name, (batch = new Batch()));
    batch.add(call);
    if (batch.calls.length < MAX_OPERATIONS && batch.bytes < MAX_BYTES) return;
    this.#gathering.delete(name);
    this.#send(batch);
  }

  readonly #flush = (): void => {
    const batches = [...this.#gathering.values()];
    // A map that is cleared would keep its batches from the garbage collector's quick passes.
    this.#gathering = new Map();
    const sendAll = () => batches.forEach((batch) => this.#send(batch));
    if (batches.length > 1 && this.connection.driver) this.connection.driver.together(sendAll);
    else sendAll();
  };

  #send(batch: Batch): void {
    const { calls, bytes } = batch;
    const plan: unknown[] = [];
    const keys: string[] = [];
    const values: Argument[] = [''];
    for (const { operation } of calls) {
      plan.push([
        operation.name,
        operation.keys.length,
        operation.values?.length ?? 0,
        ...(operation.parameters ?? []),
      ]);
      for (const key of operation.keys) keys.push(key);
      if (operation.values) for (const value of operation.values) values.push(value);
    }
    const mark = this.replication?.markBeside(keys[0]!);
    if (mark) {
      plan.push(['mark', 1, 0]);
      keys.push(mark);
    }
    values[0] = JSON.stringify(plan);
    const wasSlotted = this.#isSlotted;
    this.connection.send({
      keys,
      values,
      bytes,
      binary: calls[0]!.operation.binary === true,
      server: this.serverOf(keys[0]!),
      deadline: undefined,
      succeed: (replies) => (mark ? this.#confirm(batch, replies, mark) : answerAll(calls, replies)),
      fail: (error) => {
        if (error instanceof AcrossSlots && !wasSlotted) return this.#split(calls, error);
        if (calls.length === 1 || !error.message.includes('TRYAGAIN')) return failAll(calls, error);
        // In a slot that is being migrated, each call may still find all its own keys on one master.
        for (const call of calls) this.#send(new Batch().add(call));
      },
    });
  }

  /** Redis has run nothing of a command that it refused for its slots. */
  #split(calls: Call[], error: AcrossSlots): void {
    this.#isSlotted = true;
    for (const call of calls) {
      if (new Set(call.operation.keys.map((key) => this.#hashTagOf(key))).size > 1) call.reject(error);
      else this.#gather(call);
    }
  }

  /** Holds the replies back until the replicas have what they tell of. That goes for reads and refusals too. */
  #confirm({ calls, bytes }: Batch, replies: unknown[], key: string): void {
    const stamp = String(replies.pop());
    if (stamp.startsWith('!')) return failAll(calls, redisFailure(stamp));
    if (stamp === '0') return answerAll(calls, replies);
    const mark = { key, stamp, bytes, slot: slotOf(this.#hashTagOf(key)) };
    const confirming = this.replication!.confirm(this.connection.driver!, mark)
      .then(
        () => answerAll(calls, replies),
        (error: StoreException) => failAll(calls, error),
      )
      .finally(() => this.#confirming.delete(confirming));
    this.#confirming.add(confirming);
  }
}

/** Never as `StoreFull`, which would promise that nothing was applied. */
function failAll(calls: Call[], { message, cause }: StoreException): void {
  for (const { reject } of calls) reject(new StoreException(message, cause === undefined ? undefined : { cause }));
}

function answerAll(calls: Call[], replies: unknown[]): void {
  calls.forEach((call, index) => answer(call, replies[index]));
}

function answer({ operation, resolve, reject }: Call, reply: unknown): void {
  const text = Buffer.isBuffer(reply) ? reply.toString() : reply;
  if (typeof text === 'string' && text.startsWith('!')) return reject(redisFailure(text));
  try {
    resolve(operation.decode(reply as never) as never);
  } catch {
    reject(new StoreException("Redis holds something under the store's prefix that this version of jwig cannot read."));
  }
}
