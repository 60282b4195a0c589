import { hash } from 'node:crypto';

/** A stream of random numbers that its name fixes. */
export class Random {
  #counter: number;
  readonly #salt: number;

  constructor(name: string) {
    const bytes = hash('sha256', name, 'buffer');
    this.#counter = bytes.readInt32LE(0);
    this.#salt = bytes.readInt32LE(4);
  }

  /** From 0 up to 1. */
  next(): number {
    let word = (this.#counter = (this.#counter + 0x9e3779b9) | 0);
    word = Math.imul(word ^ (word >>> 16), 0x85ebca6b) ^ this.#salt;
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    return ((word ^ (word >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  between(low: number, high: number): number {
    return low + this.next() * (high - low);
  }

  /** Both ends are included. */
  integer(low: number, high: number): number {
    return Math.floor(this.between(low, high + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)];
  }

  weighted<T extends { weight: number }>(items: readonly T[]): T {
    let rest = this.next() * items.reduce((sum, { weight }) => sum + weight, 0);
    return items.find(({ weight }) => (rest -= weight) < 0);
  }
}
