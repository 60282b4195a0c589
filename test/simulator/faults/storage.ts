import { Visitor } from '../visitors/visitor.js';
import type { World } from '../world.js';
import { interfere } from './network.js';
import { strike } from './timing.js';

/** A replica that lags takes over. */
export function failover(world: World) {
  return strike(world, 6, async () => {
    const { random, database } = world;
    // Stale copies do harm only between pages with no step, where few of a world's visitors are at any moment.
    const crowd = Array.from({ length: random.chance(0.25) ? 8 : 0 }, () => new Visitor(world, 'donor', 'Donation'));
    const visits = crowd.map((visitor) => visitor.visit());
    await world.sleep(crowd.length > 0 ? 2500 : random.pick([0, 50, 500]));
    const lost = database.loseSince(world.now - (crowd.length > 0 ? 800 : random.pick([20, 500, 2000, 4000])));
    if (lost > 0) world.announce('a failover loses commits');
    world.emit('failover');
    await interfere(world, random.between(10, random.pick([100, 1500])), 0, () => ({ isRefused: true }));
    await Promise.all(visits);
  });
}

export function full(world: World) {
  return strike(world, 1, async () => {
    world.announce('the store is full');
    world.database.isFull = true;
    await world.sleep(world.random.between(2000, 40_000));
    world.database.isFull = false;
    world.announce('the store has room again');
  });
}
