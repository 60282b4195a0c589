import { once } from 'node:events';
import type { World } from '../world.js';

/** Replaces some nodes or all, one at a time, with the same version or a higher one, and may take it back. */
export async function deploy(world: World) {
  const { random, cluster, settings } = world;
  await world.sleep(random.between(1000, settings.busyMs / 2));
  const version = settings.deploy === 'restart' ? 1 : 2;
  const places = cluster.places.slice(0, random.integer(1, cluster.places.length));
  world.announce(version === 1 ? 'a deploy keeps the version' : 'a deploy raises the version');
  await roll(world, places, version);
  if (settings.deploy !== 'rollback') return;
  await world.sleep(random.between(0, 8000));
  world.announce('a deploy is rolled back');
  await roll(world, places, 1);
}

async function roll(world: World, places: World['cluster']['places'], version: number) {
  for (const place of places) {
    // Most steps are short, and a deploy that never met one would show little.
    await Promise.race([once(world, 'stepStart'), world.sleep(500)]);
    const { node } = place;
    place.version = version;
    if (world.random.chance(0.8)) node.shutDown();
    else node.die();
    do {
      world.disturb(100);
      await world.sleep(100);
    } while (place.node === node);
    await world.sleep(world.random.between(0, 3000));
  }
}
