import type { Draft } from '../draft.js';
import { newHead, type Head } from './head.js';
import { Pages, type Entry } from './pages.js';

/**
 * The objects that several entries of a field share, each stored once. A cell's key holds how many texts link to it, and
 * the length of the longest chain of cells that has led to it.
 */
export class Cells {
  readonly pages: Pages;
  /** The objects that have been decoded or added. */
  readonly positions = new Map<object, number>();

  constructor(
    draft: Draft,
    readonly head: Head = newHead('Array'),
  ) {
    this.pages = new Pages(draft, head);
  }

  at(position: number): Entry {
    return this.pages.at(position)!;
  }

  positionOf(value: object): number {
    if (!this.positions.has(value)) {
      this.positions.set(value, this.head.end);
      this.pages.put(this.head.end, { position: this.head.end, key: '0 0', text: '', open: { value } });
    }
    return this.positions.get(value)!;
  }

  /** Removes a cell that is left with no references, and then gives its text. */
  count(position: number, change: number): string | undefined {
    const [references, depth] = this.#figures(position);
    const cell = this.at(position);
    cell.key = `${references + change} ${depth}`;
    if (references + change > 0) return undefined;
    this.pages.put(position, undefined);
    return cell.text;
  }

  depthOf(position: number): number {
    return this.#figures(position)[1];
  }

  setDepth(position: number, depth: number): void {
    this.at(position).key = `${this.#figures(position)[0]} ${depth}`;
  }

  #figures(position: number): [references: number, depth: number] {
    return this.at(position).key.split(' ').map(Number) as [number, number];
  }
}
