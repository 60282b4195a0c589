import { answer, reload } from '../visitors/moves.js';
import { Visitor } from '../visitors/visitor.js';
import type { World } from '../world.js';
import { aroundALease, strike } from './timing.js';

export function crash(world: World) {
  return strike(world, 5, (node) => {
    world.announce('a node crashes', node);
    world.disturb(0);
    node.die();
  });
}

export function freeze(world: World) {
  return strike(world, 4, (node) => {
    const ms = aroundALease(world);
    world.announce('a node freezes', node, `for ${ms.toFixed()} ms`);
    world.disturb(ms);
    return node.freeze(ms);
  });
}

/** Each node draws its own offset from the settings. Here a clock is also set while its node runs. */
export function skew(world: World) {
  return strike(world, 2, (node) => {
    node.skewMs = world.random.between(-world.settings.skewMs, world.settings.skewMs);
    world.announce("a node's clock jumps", node, `to ${node.skewMs.toFixed()} ms off`);
  });
}

export async function poison(world: World) {
  await world.sleep(world.random.between(1000, world.settings.busyMs));
  await new Visitor(world, 'poisoner', 'Poison').visit([answer, reload]);
}
