import type { World } from '../world.js';
import { Node } from './node.js';

/** The nodes, and the supervisor that keeps them running. */
export class Cluster {
  /** Every process that has served, dead ones too. */
  readonly everyNode: Node[] = [];
  /** Each place runs one process at a time, of the version that was last deployed to it. */
  readonly places: { letter: string; version: number; starts: number; node: Node }[] = [];
  readonly #world: World;

  constructor(world: World) {
    this.#world = world;
  }

  get living(): Node[] {
    return this.places.map(({ node }) => node).filter((node) => node.middleware && !node.isDead);
  }

  /** Whether one node of that version has been serving all the time since. */
  hasServed(version: number, since: number): boolean {
    return this.living.some(
      (node) =>
        node.version === version && node.closingSince === undefined && Math.max(node.startedAt, node.wokeAt) < since,
    );
  }

  start(): void {
    const world = this.#world;
    for (const letter of 'ABCD'.slice(0, world.settings.nodes)) {
      const place = { letter, version: 1, starts: 0, node: undefined };
      this.places.push(place);
      this.#boot(place);
      // Nodes that started together would sweep in step for ever.
      void place.node.freeze(world.random.between(0, 500));
    }
    world.on('death', async ({ node }) => {
      await world.sleep(world.random.between(200, 3000));
      this.#boot(this.places.find((place) => place.node === node));
    });
  }

  #boot(place: Cluster['places'][number]): void {
    place.node = new Node(this.#world, `${place.letter}${++place.starts}`, place.version);
    this.everyNode.push(place.node);
    place.node.boot();
  }
}
