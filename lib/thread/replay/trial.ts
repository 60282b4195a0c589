import { Execution } from './execution.js';
import type { EntryFields } from './journal.js';
import { nextSeed } from './seeds.js';

/** No clean-up is longer, and code that loops on made-up results has to be stopped. */
const mostOperations = 50;

export interface Trial {
  /** Where the code came to stand. */
  readonly execution: Execution;
  /** The steps and shared blocks that it asked for on the way. */
  readonly operations: string[];
}

/** With the first `length` entries, none of them fed. */
export function copyOf({ type, uploads, entries }: Execution, length = entries.length): Execution {
  return new Execution(
    type,
    uploads,
    entries.slice(0, length).map((entry) => ({ ...entry })),
  );
}

/**
 * Finds out what a thread's code would do, which a generator does not tell. A copy is fed the first `length` entries
 * and `next`, and each step or block that it then asks for is said to have succeeded. Nothing is run or stored.
 */
export async function tryOut(
  original: Execution,
  length: number,
  next: EntryFields | undefined,
  aroundEntry?: Execution['aroundEntry'],
): Promise<Trial> {
  const { entries } = original;
  const execution = copyOf(original, length);
  execution.aroundEntry = aroundEntry;
  const operations: string[] = [];
  await execution.catchUp();
  for (let fields = next; fields && operations.length < mostOperations;) {
    const { op } = execution.pending;
    execution.append({ ...fields, op, time: entries.at(-1)!.time, seed: nextSeed(execution.entries, fields, op) });
    await execution.catchUp();
    const { pending } = execution;
    const goesOn = pending.kind === 'step' || pending.kind === 'shared';
    if (goesOn) operations.push(pending.op);
    fields = goesOn ? { kind: 'result' } : undefined;
  }
  return { execution, operations };
}
