import { endStored, retryParked } from '../../../lib/thread/running/operator.js';
import { createEngine } from '../../../middleware/create-engine.js';
import { parks } from '../ledger/thread-record.js';
import type { World } from '../world.js';
import { Node } from './node.js';

/** Looks for parked threads now and then, as with `jwig threads`, and ends each or retries it, mended or not. */
export async function operate(world: World): Promise<never> {
  const { random, database, ledger } = world;
  const terminal = Object.assign(new Node(world, 'op', 1), { isOperator: true });
  const { runtime } = await terminal.run(() => createEngine(...terminal.configuration()));
  for (;;) {
    // At times for longer than graceTimeout, which must not collect what is parked.
    await world.sleep(random.between(5000, 45_000));
    for (const { key } of [...database.threads.values()].filter(parks)) {
      const thread = ledger.thread(key);
      const ends = random.chance(0.3);
      const wasRetried = thread.commits.some(({ node }) => node === terminal);
      if (!ends && (wasRetried || random.chance(0.7))) thread.isMended = true;
      world.count(ends ? 'an operator ends a thread' : 'an operator retries a thread');
      // If the store fails, the thread is still there at the next look.
      await terminal.run(() => (ends ? endStored : retryParked)(runtime, key).catch(() => {}));
    }
  }
}
