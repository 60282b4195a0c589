import { Visitor } from '../visitors/visitor.js';
import type { World } from '../world.js';

const damagedHeads = ['{"cut short', '{"format":9999}'];

/** Threads that no node can read, all due at once. Now and then there are more than one sweep takes in. */
export async function unreadable(world: World) {
  const { random, database } = world;
  await world.sleep(random.between(1000, world.settings.busyMs));
  const count = random.chance(0.1) ? 400 : 3;
  world.announce(count > 3 ? 'hundreds of unreadable threads fall due' : 'a few unreadable threads fall due');
  for (let number = 0; number < count; number++) {
    const key = `unreadable-${String(number).padStart(11, '0')}`;
    const change = { expected: undefined, revision: 'planted', dueInMs: 0, head: random.pick(damagedHeads) };
    world.ledger.thread(key).isUnreadable = true;
    database.commitThread(key, change, { node: undefined, sentAt: world.now });
  }
}

/** Many visitors come at once and leave, so their timeouts all queue for the same shared data. */
export async function burst(world: World) {
  await world.sleep(world.random.between(1000, world.settings.busyMs));
  world.announce('a burst of timeouts');
  const visitors = Array.from({ length: 150 }, () => new Visitor(world, 'burst', 'Basket'));
  await Promise.all(visitors.map((visitor) => visitor.visit([])));
}
