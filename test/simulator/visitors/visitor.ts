import { send, type Request } from '../cluster/http.js';
import type { Node } from '../cluster/node.js';
import type { World } from '../world.js';
import { moves as everyMove, type Move } from './moves.js';
import { readReply, sessionIdIn, type Page } from './page.js';

const mostMoves = 30;

/** A person with a browser, who goes through one dialogue. */
export class Visitor {
  page: Page;
  shownAt: number;
  sessionUrl: string | undefined;
  /** Where the provider sends them back to. */
  returnUrl: string | undefined;
  /** Every form that was shown, as if each were still open in a tab. */
  readonly forms: Page[] = [];
  lastSubmission: Request | undefined;
  hasLeft = false;
  #node: Node | undefined;

  constructor(
    readonly world: World,
    readonly name: string,
    readonly program: string,
  ) {}

  async visit(moves: readonly Move[] = everyMove): Promise<void> {
    const { world } = this;
    await this.start();
    for (let made = 0; made < mostMoves && !this.hasLeft; made++) {
      await world.sleep(world.random.between(20, 1500));
      const possible = moves.filter((move) => move.on.includes(this.page.kind) && (move.when?.(this) ?? true));
      if (possible.length === 0) break;
      const move = world.random.weighted(possible);
      world.count(`a visitor ${move.name}`);
      await move.make(this);
    }
    if (this.page.kind === 'goodbye') world.count('a dialogue is finished');
  }

  start(): Promise<void> {
    const start = `${this.name}${++this.world.starts}`;
    return this.open({ method: 'GET', url: `/Shop/${this.program}?start=${start}`, start });
  }

  reload(): Promise<void> {
    return this.open({ method: 'GET', url: this.sessionUrl });
  }

  submit(request: Request): Promise<void> {
    return this.open((this.lastSubmission = request));
  }

  /** Sends a request, and follows its redirects. */
  async open(request: Request): Promise<void> {
    const reply = await this.send(request);
    const { location } = reply.headers;
    const leadsToSession = location !== undefined && sessionIdIn(location) !== undefined;
    if (leadsToSession) this.sessionUrl = location;
    if (reply.status === 303 && leadsToSession) return this.reload();
    const [, back] = /bank\.test\/\?back=([^"]+)/.exec(location ?? reply.body) ?? [];
    if (back) this.returnUrl = decodeURIComponent(back);
    this.page = reply.status === 303 ? { kind: back ? 'away' : 'goodbye' } : readReply(reply);
    this.shownAt = this.world.now;
    if (this.page.kind === 'form') this.forms.push(this.page);
  }

  send(request: Request) {
    const { cluster, random, settings } = this.world;
    if (!this.#node || this.#node.isDead || !random.chance(settings.stickiness)) {
      this.#node = random.pick(cluster.living);
    }
    return send(this.world, this.#node, request);
  }

  /** One of few values, so that both the same answer and another are likely the second time. */
  chooseValue(page: Page): string {
    return `${page.heading}${this.world.random.chance(0.65) ? 10 : 9000}`;
  }
}
