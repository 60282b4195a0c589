/** A nondeterministic automaton over code points, for the `pattern` attribute. */
export interface PatternNode {
  id: number;
  /** The engine's own test for one code point, so that classes and escapes mean just what they do in a browser. */
  reads?: RegExp;
  anchor?: '^' | '$';
  next: PatternNode[];
}

export interface PatternGraph {
  start: PatternNode;
  end: PatternNode;
}

/** Builds a piece of the graph in front of the node that follows it. */
type Piece = (next: PatternNode) => PatternNode;

const maxNodes = 30_000;

/** Lookaround, modifiers, backreferences, word boundaries, and classes that hold strings. */
const irregular = /^(?:\(\?(?!:|<[^=!])|\\[1-9kbBq]|\\p\{(?:RGI_|Basic_Emoji|Emoji_Keycap))/;
const escape = /^\\(?:[pPu]\{[^}]*\}|u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|u\w{4}|x\w\w|c\w|[^])/;
const quantifier = /^(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/;

class NoGraph extends Error {}

/** `source` must be valid under the `v` flag. Gives nothing if it is not regular, or unfolds into too many nodes. */
export function graphOf(source: string): PatternGraph | undefined {
  try {
    return new GraphBuilder(source).build();
  } catch (error) {
    if (error instanceof NoGraph || error instanceof RangeError) return undefined;
    throw error;
  }
}

class GraphBuilder {
  #rest: string;
  #nodes = 0;

  constructor(source: string) {
    this.#rest = source;
  }

  build(): PatternGraph {
    const end = this.#node([]);
    return { start: this.#alternatives()(end), end };
  }

  #alternatives(): Piece {
    const options = [this.#sequence()];
    while (this.#take(/^\|/)) options.push(this.#sequence());
    return (next) => this.#node(options.map((option) => option(next)));
  }

  #sequence(): Piece {
    const pieces: Piece[] = [];
    while (/^[^|)]/.test(this.#rest)) pieces.push(this.#quantified(this.#atom()));
    return (next) => pieces.reduceRight((following, piece) => piece(following), next);
  }

  #quantified(piece: Piece): Piece {
    const [found, sign, from, comma, to] = this.#take(quantifier) ?? [];
    if (!found) return piece;
    const min = sign ? Number(sign === '+') : Number(from);
    let max = sign === '?' ? 1 : Infinity;
    if (!sign && (to || !comma)) max = Number(to || from);

    return (next) => {
      let first = next;
      if (max === Infinity) {
        first = this.#node([next]);
        first.next.push(piece(first));
      } else for (let round = min; round < max; round++) first = this.#node([piece(first), next]);
      for (let round = 0; round < min; round++) first = piece(first);
      return first;
    };
  }

  #atom(): Piece {
    if (irregular.test(this.#rest)) throw new NoGraph();
    if (this.#take(/^\((?:\?:|\?<[^>]*>)?/)) {
      const group = this.#alternatives();
      this.#take(/^\)/);
      return group;
    }
    const anchor = this.#take(/^[$^]/)?.[0] as PatternNode['anchor'];
    if (anchor) return (next) => ({ ...this.#node([next]), anchor });
    const reads = new RegExp(this.#oneCodePoint(), 'v');
    return (next) => ({ ...this.#node([next]), reads });
  }

  /** The source of a character, an escape or a whole class. */
  #oneCodePoint(): string {
    let source = '';
    let depth = 0;
    do {
      if (irregular.test(this.#rest)) throw new NoGraph();
      const [token] = this.#take(escape) ?? this.#take(/^[^]/u)!;
      depth += Number(token === '[') - Number(token === ']');
      source += token;
    } while (depth > 0);
    return source;
  }

  #take(token: RegExp): RegExpExecArray | null {
    const found = token.exec(this.#rest);
    if (found) this.#rest = this.#rest.slice(found[0].length);
    return found;
  }

  #node(next: PatternNode[]): PatternNode {
    if (this.#nodes >= maxNodes) throw new NoGraph();
    return { id: this.#nodes++, next };
  }
}
