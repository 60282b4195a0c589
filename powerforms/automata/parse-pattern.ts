import { XMLException } from '../../lib/exceptions.js';
import { anyCharacter, anyString, characters, noString, type Range, type Regexp } from './regexp.js';

const maxDepth = 200;

/** Reads the syntax of dk.brics.automaton, in which an operator where an atom must stand is a plain character. */
export function parsePattern(pattern: string): Regexp {
  return pattern === '' ? { kind: 'text', text: '' } : new PatternParser(pattern).whole();
}

class PatternParser {
  readonly #source: string;
  #position = 0;
  #depth = 0;

  constructor(source: string) {
    this.#source = source;
  }

  whole(): Regexp {
    const regexp = this.#union();
    if (!this.#atEnd()) this.#fail('this ")" closes nothing; write \\) for the character');
    return regexp;
  }

  #union(): Regexp {
    const parts = [this.#intersection()];
    while (this.#take('|')) parts.push(this.#intersection());
    return parts.length === 1 ? parts[0]! : { kind: 'union', parts };
  }

  #intersection(): Regexp {
    const parts = [this.#concat()];
    while (this.#take('&')) parts.push(this.#concat());
    return parts.length === 1 ? parts[0]! : { kind: 'intersection', parts };
  }

  #concat(): Regexp {
    const parts: Regexp[] = [];
    do {
      const part = this.#repeat();
      const last = parts.at(-1);
      if (part.kind === 'text' && last?.kind === 'text') last.text += part.text;
      else parts.push(part);
    } while (!this.#atEnd() && !this.#sees(')|&'));
    return parts.length === 1 ? parts[0]! : { kind: 'concat', parts };
  }

  #repeat(): Regexp {
    const depth = this.#depth;
    let part = this.#complement();
    while (this.#sees('?*+{')) {
      this.#descend();
      part = { kind: 'repeat', part, ...this.#bounds() };
    }
    this.#depth = depth;
    return part;
  }

  #bounds(): { min: number; max?: number } {
    if (this.#take('?')) return { min: 0, max: 1 };
    if (this.#take('*')) return { min: 0 };
    if (this.#take('+')) return { min: 1 };
    this.#expect('{');
    const min = this.#integer() ?? this.#fail('a number must follow "{", as in {0,3}');
    const max = this.#take(',') ? this.#integer() : min;
    this.#expect('}');
    return { min, max };
  }

  #integer(): number | undefined {
    const start = this.#position;
    while (this.#sees('0123456789')) this.#position++;
    if (start === this.#position) return undefined;
    return Math.min(Number(this.#source.slice(start, this.#position)), Number.MAX_SAFE_INTEGER);
  }

  #complement(): Regexp {
    if (!this.#take('~')) return this.#atom();
    this.#descend();
    return { kind: 'complement', part: this.#complement() };
  }

  #atom(): Regexp {
    if (this.#take('.')) return anyCharacter;
    if (this.#take('#')) return noString;
    if (this.#take('@')) return anyString;
    if (this.#take('"')) return { kind: 'text', text: this.#upTo('"') };
    if (this.#take('[')) return this.#characterClass();
    if (this.#take('<')) return this.#intervalOrName();
    if (!this.#take('(')) return { kind: 'text', text: String.fromCharCode(this.#character()) };
    if (this.#take(')')) return { kind: 'text', text: '' };
    this.#descend();
    const group = this.#union();
    this.#expect(')');
    return group;
  }

  #characterClass(): Regexp {
    const negated = this.#take('^');
    const ranges: Range[] = [];
    do {
      const low = this.#character();
      if (!this.#take('-')) ranges.push([low, low]);
      else if (this.#sees(']')) ranges.push([low, low], [0x2d, 0x2d]);
      else ranges.push([low, this.#character()]);
    } while (!this.#atEnd() && !this.#sees(']'));
    this.#expect(']');
    return characters(ranges, negated);
  }

  #intervalOrName(): Regexp {
    const start = this.#position;
    const name = this.#upTo('>');
    if (/^[^-]+$|^[^\d-]/.test(name)) return { kind: 'idref', name };
    const [, first, second] = /^(\d+)-(\d+)$/.exec(name) ?? [];
    if (!first || !second) this.#fail('"<" must start an interval such as <1-12> or a name such as <zip>', start - 1);
    const [low, high] = BigInt(first) <= BigInt(second) ? [first, second] : [second, first];
    return { kind: 'interval', low, high, radix: 10, width: low.length === high.length ? low.length : 'any zeros' };
  }

  #character(): number {
    this.#take('\\');
    if (this.#atEnd()) this.#fail('it ends too early; write () for the empty string');
    return this.#source.charCodeAt(this.#position++);
  }

  #upTo(closer: string): string {
    const start = this.#position;
    while (!this.#atEnd() && !this.#sees(closer)) this.#position++;
    this.#expect(closer);
    return this.#source.slice(start, this.#position - 1);
  }

  #descend(): void {
    if (++this.#depth > maxDepth) this.#fail(`it is nested more than ${maxDepth} deep`);
  }

  #atEnd(): boolean {
    return this.#position >= this.#source.length;
  }

  #sees(anyOf: string): boolean {
    return !this.#atEnd() && anyOf.includes(this.#source[this.#position]!);
  }

  #take(character: string): boolean {
    const seen = this.#sees(character);
    if (seen) this.#position++;
    return seen;
  }

  #expect(character: string): void {
    if (!this.#take(character)) this.#fail(`expected ${character}`);
  }

  #fail(reason: string, position = this.#position): never {
    const excerpt = this.#source.slice(Math.max(0, position - 40), position + 40);
    throw new XMLException(
      `The pattern ${JSON.stringify(excerpt)} is malformed at character ${position + 1}: ${reason}`,
      {
        line: 1,
        column: position + 1,
      },
    );
  }
}
