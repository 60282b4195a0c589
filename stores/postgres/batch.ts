import { StoreException } from '../../lib/exceptions.js';
import type { Value } from './binary-array.js';

/** Each value may be a row to find or write, which takes about as long as sending this much. */
const BYTES_PER_VALUE = 256;

/** One call of the store, as a step for one of the two functions in definitions.ts. */
export interface Operation<Reply, Result> {
  /** Sent as JSON, with `at` set to the place of the first value. */
  step: { kind: string; at?: number; [parameter: string]: unknown };
  values?: readonly Value[];
  /** What a write locks. A read has none. */
  locks?: string;
  replyBytes?: number;
  decode: (reply: Reply) => Result;
}

export interface Call {
  operation: Operation<never, unknown>;
  resolve: (result: never) => void;
  reject: (error: StoreException) => void;
}

export function weightOf({ values = [], replyBytes = 0 }: Call['operation']): number {
  return values.reduce((sum, value) => sum + value.length + BYTES_PER_VALUE, replyBytes);
}

/** Calls that go as one statement, and so as one transaction. */
export class Batch {
  readonly calls: Call[] = [];
  readonly begunAt = performance.now();
  weight = 0;
  timer: NodeJS.Timeout | undefined;

  constructor(readonly allowedMs: number) {}

  parameters(): [plan: string, values: Value[]] {
    // Taking locks in one order, batches cannot deadlock. The sort is stable, so a thread's commits keep theirs.
    this.calls.sort(({ operation: { locks: a = '' } }, { operation: { locks: b = '' } }) => (a < b ? -1 : +(a > b)));
    const all: Value[] = [];
    const plan = this.calls.map(({ operation: { step, values } }) => {
      if (!values) return step;
      step.at = all.length + 1;
      for (const value of values) all.push(value);
      return step;
    });
    return [JSON.stringify(plan), all];
  }

  succeed(reply: string): void {
    try {
      const replies = JSON.parse(reply) as never[];
      this.calls.forEach(({ operation, resolve }, index) => resolve(operation.decode(replies[index]!) as never));
    } catch {
      this.fail(new StoreException("The store's tables hold something that this version of jwig cannot read."));
    }
  }

  fail(error: StoreException): void {
    for (const { reject } of this.calls) reject(error);
  }
}
