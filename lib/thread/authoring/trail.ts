import { ShowException } from '../../exceptions.js';

/** The journey itself, or a section that its code is in. */
export interface Stretch {
  /** The names of the sections that it lies in, each followed by a line break. Empty for the journey itself. */
  readonly path: string;
  /** The page that was answered last in it, if that is in reach. */
  previous?: string;
  first?: string;
  isBegun: boolean;
}

/** The pages that a journey's code has come past. */
export class Trail {
  readonly #stretches: Stretch[] = [{ path: '', isBegun: false }];
  readonly #pages = new Map<string, { path: string; showings: number }>();
  /** The page that the code has asked for last. */
  latest = '';

  get current(): Stretch {
    return this.#stretches.at(-1)!;
  }

  /** Tells the showings of one name apart, as of the latest. */
  get showing(): string {
    return `${this.#pages.get(this.latest)?.showings} ${this.latest}`;
  }

  enter(name: string): Stretch {
    this.#stretches.push({ path: pathInside(this.current.path, name), isBegun: false });
    return this.current;
  }

  leave(stretch: Stretch): void {
    const depth = this.#stretches.indexOf(stretch);
    if (depth > 0) this.#stretches.length = depth;
  }

  noteShow(name: string): void {
    const { path } = this.current;
    const page = this.#pages.get(name) ?? { path, showings: 0 };
    if (page.path !== path) {
      throw new ShowException(
        `Two sections show a page named "${name}". A name says which question it is: in a list, add the item's id to it.`,
      );
    }
    page.showings++;
    this.#pages.set((this.latest = name), page);
    for (const stretch of this.#stretches) stretch.first ??= name;
  }

  noteAnswer(): void {
    this.current.previous = this.latest;
    this.noteBeginning();
  }

  noteBeginning(): void {
    for (const stretch of this.#stretches) stretch.isBegun = true;
  }

  noteBarrier(): void {
    for (const stretch of this.#stretches) stretch.previous = undefined;
  }
}

export function pathInside(path: string, name: string): string {
  return `${path}${JSON.stringify(name)}\n`;
}
