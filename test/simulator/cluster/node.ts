import { jwig, type JwigMiddleware } from 'jwig';
import type { Event, Process } from '../machine/scheduler.js';
import { servicesFor } from '../programs/index.js';
import type { World } from '../world.js';
import { linkTo } from './link.js';

/** One process, from its start to its death. A restart makes a new one. */
export class Node implements Process {
  isOperator = false;
  isDead = false;
  missed: Event[] | undefined;
  skewMs: number;
  readonly startedAt: number;
  wokeAt = -Infinity;
  closingSince: number | undefined;
  closedAt: number | undefined;
  diedAt: number | undefined;
  middleware: JwigMiddleware;

  constructor(
    readonly world: World,
    readonly name: string,
    /** The `static version` of its service. */
    readonly version: number,
  ) {
    const { skewMs } = world.settings;
    this.startedAt = world.now;
    this.skewMs = world.random.between(-skewMs, skewMs);
  }

  /** The arguments of `jwig()`. */
  configuration() {
    const log = (text: string) => this.world.emit('log', { node: this, text });
    const logger = { error: log, warn: log, info: log };
    return [servicesFor(this), { ...this.world.settings.options, ...linkTo(this.world, this), logger }] as const;
  }

  /** Runs `work` as this process. It never settles if the process dies first. */
  run<T>(work: () => T | Promise<T>): Promise<T> {
    const { scheduler } = this.world;
    return new Promise((resolve) =>
      scheduler.after(0, this, async () => {
        const value = await work();
        scheduler.after(0, undefined, () => resolve(value));
      }),
    );
  }

  boot(): void {
    this.world.emit('boot', { node: this });
    void this.run(() => void (this.middleware = jwig(...this.configuration())));
  }

  die(): void {
    if (this.isDead) return;
    this.isDead = true;
    this.diedAt = this.world.now;
    this.world.emit('death', { node: this });
  }

  async freeze(ms: number): Promise<void> {
    if (this.missed) return;
    this.missed = [];
    await this.world.sleep(ms);
    this.wokeAt = this.world.now;
    this.world.scheduler.thaw(this, this.world.random.chance(0.5));
  }

  /** What SIGTERM does: `close()`, and then the process ends. */
  shutDown(): void {
    const close = async () => {
      this.closingSince = this.world.now;
      this.world.emit('closing', { node: this });
      await this.middleware.close();
      this.closedAt = this.world.now;
      this.world.emit('closed', { node: this });
    };
    void this.run(close).then(() => this.die());
  }
}
