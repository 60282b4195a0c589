import type { Node } from '../cluster/node.js';
import type { World } from '../world.js';

/** Strikes a few times while the world is busy, each time at a node that is in the middle of something. */
export async function strike(world: World, most: number, fault: (node: Node) => Promise<void> | void): Promise<void> {
  const { random, settings } = world;
  const once = async () => {
    await world.sleep(random.between(1000, settings.busyMs + settings.showMs / 2));
    const node = await nodeAt(world, random.pick(['commit', 'commit', 'stepStart', 'stepEnd', 'recordsWritten']));
    if (node && !node.isDead) await fault(node);
  };
  await Promise.all(Array.from({ length: random.integer(1, most) }, once));
}

/** The node of the next such event, just after it. After a second without one, any node. */
function nodeAt(world: World, event: string): Promise<Node | undefined> {
  return new Promise((resolve) => {
    const listener = ({ node }) => world.cluster.everyNode.includes(node) && choose(node);
    const choose = (node: Node) => {
      world.off(event, listener);
      world.scheduler.after(0, undefined, () => resolve(node));
    };
    world.on(event, listener);
    void world.sleep(1000).then(() => choose(world.random.pick(world.cluster.living)));
  });
}

/** From well within a lease to well past it. */
export function aroundALease({ random, settings }: World): number {
  return settings.leaseMs * random.between(0.1, 2.5);
}
