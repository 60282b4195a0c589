import { XMLException } from '../exceptions.js';
import type { Habits } from './habits.js';
import type { Hole } from './tree.js';

/** An XMLException from the parser, which knows the place in every form. */
export class TemplateSyntaxException extends XMLException {
  /** What is wrong, without the place. */
  readonly reason: string;
  readonly offset: number;
  readonly excerpt: string;

  constructor(reason: string, text: string, offset: number) {
    const { line, column } = positionsIn(text)(offset);
    const before = text.slice(offset - Math.min(column - 1, 60), offset).replaceAll('\t', ' ');
    const after = text.slice(offset, offset + 40).split(/[\r\n]/)[0];
    const excerpt = `  ${before}${after}\n  ${' '.repeat(before.length)}^`;
    super(`${reason} (line ${line}, column ${column} of the template)\n${excerpt}`, { line, column });
    this.reason = reason;
    this.offset = offset;
    this.excerpt = excerpt;
  }
}

/** Gives the line and column of an offset. Validation asks for those of every element, so the lines are found once. */
export function positionsIn(text: string): (offset: number) => { line: number; column: number } {
  let lineStarts: number[] | undefined;
  return (offset) => {
    lineStarts ??= [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length)];
    let [line, beyond] = [0, lineStarts.length];
    while (beyond - line > 1) {
      const middle = (line + beyond) >> 1;
      if (lineStarts[middle]! <= offset) line = middle;
      else beyond = middle;
    }
    return { line: line + 1, column: offset - lineStarts[line]! + 1 };
  };
}

export const normaliseNewlines = (text: string): string => text.replace(/\r\n?/g, '\n');

/** A position in a template's text. Nothing is read across a hole: the caller takes the hole and reads on. */
export class Scanner {
  #index = 0;
  #partStart = 0;
  #position = 0;
  #part: string;

  constructor(
    private readonly parts: readonly string[],
    readonly habits: Habits = {},
  ) {
    this.#part = parts[0] ?? '';
  }

  get offset(): number {
    return this.#partStart + this.#position;
  }

  get atHole(): boolean {
    return this.#position === this.#part.length && this.#index < this.parts.length - 1;
  }

  get atEnd(): boolean {
    return this.#position === this.#part.length && !this.atHole;
  }

  takeHole(): Hole | undefined {
    if (!this.atHole) return undefined;
    const hole: Hole = { kind: 'hole', index: this.#index, offset: this.offset };
    this.#partStart = this.offset;
    this.#position = 0;
    this.#part = this.parts[++this.#index]!;
    return hole;
  }

  sees(text: string): boolean {
    return this.#part.startsWith(text, this.#position);
  }

  /** `pattern` must be sticky. */
  seesMatch(pattern: RegExp): boolean {
    pattern.lastIndex = this.#position;
    return pattern.test(this.#part);
  }

  skip(text: string): boolean {
    const found = this.sees(text);
    if (found) this.#position += text.length;
    return found;
  }

  /** `pattern` must be sticky. */
  take(pattern: RegExp): string {
    if (!this.seesMatch(pattern)) return '';
    const text = this.#part.slice(this.#position, pattern.lastIndex);
    this.#position = pattern.lastIndex;
    return text;
  }

  /** The text before `end`, which is passed too. Without `end`, moves to the next hole and gives nothing. */
  takeThrough(end: string): string | undefined {
    const found = this.#part.indexOf(end, this.#position);
    const text = found < 0 ? undefined : this.#part.slice(this.#position, found);
    this.#position = found < 0 ? this.#part.length : found + end.length;
    return text;
  }

  fail(reason: string, offset = this.offset): never {
    throw new TemplateSyntaxException(reason, this.parts.join(''), offset);
  }
}
