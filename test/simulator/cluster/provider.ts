import type { ThreadRecord } from '../ledger/thread-record.js';
import type { World } from '../world.js';

/** One webhook. Each has data of its own, so that the ledger can tell which one the code got. */
export interface Signal {
  thread: ThreadRecord;
  name: string;
  data: string;
  sentAt: number;
  answeredAt?: number;
  isAccepted?: boolean;
}

const mostDeliveries = 20;

/** Sends up to three webhooks for an id: at once, soon, or around the time that the thread gives up. */
export function orderSignal(world: World, thread: ThreadRecord, name: string, id: string): void {
  const { random } = world;
  for (let count = random.pick([0, 1, 1, 1, 2, 3]); count > 0; count--) {
    const delay = random.between(0, random.pick([20, 3000, 3000, 25_000]));
    world.scheduler.after(delay, undefined, () => void deliver(world, thread, name, id));
  }
}

/** Like any provider, it tries again until it gets an answer. */
async function deliver(world: World, thread: ThreadRecord, name: string, id: string): Promise<void> {
  const signal: Signal = { thread, name, data: `hook${thread.signals.length}x`, sentAt: world.now };
  thread.signals.push(signal);
  for (let tries = 0; tries < mostDeliveries && signal.isAccepted === undefined; tries++) {
    const node = world.random.pick(world.cluster.living);
    const isAccepted = node?.run(() => node.middleware.signal(id, signal.data).catch(() => undefined));
    signal.isAccepted = await Promise.race([isAccepted, world.sleep(5000).then(() => undefined)]);
    if (signal.isAccepted === undefined) await world.sleep(1000);
  }
  signal.answeredAt = world.now;
  world.emit('signalAnswered', signal);
}
