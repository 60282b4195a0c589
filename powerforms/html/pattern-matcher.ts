import { createContext, Script, type Context } from 'node:vm';
import { LRUCache } from 'lru-cache';
import { graphOf, type PatternGraph, type PatternNode } from './pattern-graph.js';

interface Compiled {
  whole: RegExp;
  graph: PatternGraph | undefined;
}

/** The nodes that the text so far can lead to, with the moves already worked out from there. */
interface Position {
  nodes: PatternNode[];
  moves: Map<number, Position>;
  accepts?: boolean;
}

const maxSteps = 500_000;
const maxMilliseconds = 100;

const cache = new LRUCache<string, Compiled | false>({ max: 200, memoMethod: compile });
let sandbox: { context: Context; script: Script } | undefined;

/**
 * Matches `pattern` attributes for one submission, whose values share one allowance of work. A regular pattern is
 * matched without backtracking. Any other runs on a timer, and a value that uses up the time does not match.
 */
export class PatternMatcher {
  /** The positions met so far in each graph, by their nodes. Its start has the empty key. */
  readonly #positions = new Map<PatternGraph, Map<string, Position>>();
  #steps = maxSteps;
  #milliseconds = maxMilliseconds;

  /** Whether every one of the values matches. */
  matches(pattern: string, values: string[]): boolean {
    const compiled = cache.memo(pattern);
    // Browsers ignore a malformed pattern.
    if (!compiled) return true;
    for (const value of values) {
      const verdict = compiled.graph && this.#walk(compiled.graph, value);
      if (!verdict) return verdict ?? this.#backtrack(compiled.whole, values);
    }
    return true;
  }

  /** Undefined if the allowance runs out. */
  #walk(graph: PatternGraph, value: string): boolean | undefined {
    const known =
      this.#positions.get(graph) ?? new Map([['', { nodes: this.#spread([graph.start], ['^']), moves: new Map() }]]);
    this.#positions.set(graph, known);
    let position: Position = known.get('')!;
    for (const character of value) {
      const point = character.codePointAt(0)!;
      let next = position.moves.get(point);
      if (!next) {
        this.#steps -= position.nodes.length + 10;
        if (this.#steps < 0) return undefined;
        const nodes = this.#spread(
          position.nodes.flatMap((node) => (node.reads?.test(character) ? node.next : [])),
          [],
        );
        if (nodes.length === 0) return false;
        const key = nodes.map(({ id }) => id).join();
        next = known.get(key) ?? { nodes, moves: new Map() };
        known.set(key, next);
        position.moves.set(point, next);
      }
      position = next;
    }
    return (position.accepts ??= this.#spread(position.nodes, value === '' ? ['^', '$'] : ['$']).includes(graph.end));
  }

  #spread(from: PatternNode[], anchors: string[]): PatternNode[] {
    const reached = new Set(from);
    for (const { reads, anchor, next } of reached) {
      if (!reads && (!anchor || anchors.includes(anchor))) for (const node of next) reached.add(node);
    }
    this.#steps -= reached.size;
    return [...reached];
  }

  #backtrack(regexp: RegExp, values: string[]): boolean {
    const { context, script } = (sandbox ??= { context: createContext(), script: new Script('run()') });
    if (!isReady(regexp)) return false;
    // The timer follows the clock, but the allowance is processor time, so that a busy machine refuses nobody.
    while (this.#milliseconds > 0) {
      let started: number | undefined;
      let ended: number | undefined;
      context.run = () => {
        started = processorTime();
        const verdict = values.every((value) => matchesFrom(0, regexp, value));
        ended = processorTime();
        return verdict;
      };
      try {
        return script.runInContext(context, { timeout: Math.ceil(this.#milliseconds) }) as boolean;
      } catch (error) {
        // The only other failure is the engine's stack, overflowed by a long value.
        if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
        this.#milliseconds -= 1;
      } finally {
        context.run = undefined;
        if (started !== undefined) this.#milliseconds -= (ended ?? processorTime()) - started;
      }
    }
    return false;
  }
}

/**
 * The engine compiles a regexp when it is first run, and again when it is next run, for narrow and for wide text. With
 * a large class that takes longer than all matching may. From the second character, `^` fails at once.
 */
function isReady(regexp: RegExp): boolean {
  try {
    for (const text of ['aa', 'aa', '\u0100\u0100', '\u0100\u0100']) matchesFrom(1, regexp, text);
    return true;
  } catch {
    // It is too large for the engine.
    return false;
  }
}

function matchesFrom(index: number, regexp: RegExp, text: string): boolean {
  regexp.lastIndex = index;
  return regexp.test(text);
}

function processorTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** False if the pattern is malformed. */
function compile(pattern: string): Compiled | false {
  const whole = wholeValueRegExp(pattern);
  return whole ? { whole, graph: graphOf(pattern) } : false;
}

function wholeValueRegExp(pattern: string): RegExp | undefined {
  try {
    // Compiled alone first, or `a)(b` would pass.
    return new RegExp(`^(?:${new RegExp(pattern, 'v').source})$`, 'vy');
  } catch {
    return undefined;
  }
}
