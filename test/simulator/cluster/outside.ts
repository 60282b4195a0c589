import type { StepContext } from 'jwig';
import type { Call } from '../programs/script.js';
import type { Commit } from './database.js';
import type { Node } from './node.js';

/** One run of a step's work. */
export interface Attempt {
  call: Call;
  node: Node;
  key: string;
  request: unknown;
  startedAt: number;
  endedAt?: number;
  abortedAt?: number;
  outcome?: 'returned' | 'threw';
  /** From the ledger: the commit under which it started, and the one that took in its outcome. */
  claim?: Commit;
  record?: Commit;
  /** The store has told its node that the thread is no longer its own. */
  isDisplaced?: boolean;
}

/** Plays the other side of a step: a gateway that takes its time, and may do its work and fail all the same. */
export async function attempt(node: Node, call: Call, context: StepContext & { req?: unknown }): Promise<string> {
  const { world } = node;
  const { random } = world;
  const { key, signal, req: request } = context;
  const run: Attempt = { call, node, key, request, startedAt: world.now };
  world.emit('stepStart', run);
  const onAbort = () => {
    if (run.outcome) return;
    run.abortedAt = world.now;
    world.emit('stepAbort', run);
  };
  if (signal.aborted) onAbort();
  else signal.addEventListener('abort', onAbort);

  if (call.kills && !call.thread.isMended) {
    setTimeout(() => kill(node), random.between(1, 100));
    return new Promise(() => {});
  }

  const end = (error?: unknown) => {
    run.outcome = error ? 'threw' : 'returned';
    run.endedAt = world.now;
    world.emit('stepEnd', run);
  };
  try {
    const longest = random.chance(call.slow ?? 0.06) ? 2.5 * world.settings.leaseMs : 200;
    const result = await call.work?.(run);
    await new Promise((resolve) => setTimeout(resolve, random.between(1, longest)));
    if (!call.thread.isMended && random.chance(call.fails ?? 0)) throw new Error(`planned: ${call.name} failed`);
    // Saving the host's session is part of such a step.
    if (request) request.session.onSaved = end;
    else end();
    return result ?? `ok${call.name}`;
  } catch (error) {
    end(error);
    throw error;
  }
}

function kill(node: Node): void {
  node.world.announce('a step kills its node', node);
  node.world.disturb(0);
  node.die();
}
