import { createContext, Script, type Context } from 'node:vm';
import { graphOf, type PatternGraph, type PatternNode } from './pattern-graph.js';

interface Compiled {
  whole: RegExp;
  graph: PatternGraph | undefined;
}

/** The nodes that the text so far can lead to, with the moves already worked out from there. */
interface Position {
  nodes: PatternNode[];
  moves: Map<number, Position>;
}

const maxSteps = 500_000;
const maxMilliseconds = 100;
/** A run shorter than this is mostly the cost of its timer, and is not counted. */
const freeMilliseconds = 2;
const maxCached = 200;

const cache = new Map<string, Compiled | undefined>();
let sandbox: { context: Context; script: Script } | undefined;

/**
 * Matches `pattern` attributes for one submission, whose values share one allowance of work. A regular pattern is
 * matched without backtracking. Any other runs on a timer, and a value that uses up the time does not match.
 */
export class PatternMatcher {
  #steps = maxSteps;
  #milliseconds = maxMilliseconds;

  matches(pattern: string, value: string): boolean {
    const compiled = compile(pattern);
    // Browsers ignore a malformed pattern.
    if (!compiled) return true;
    return (compiled.graph && this.#walk(compiled.graph, value)) ?? this.#backtrack(compiled.whole, value);
  }

  #walk({ start, end }: PatternGraph, value: string): boolean | undefined {
    const known = new Map<string, Position>();
    let position: Position = { nodes: this.#spread([start], ['^']), moves: new Map() };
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
    return this.#spread(position.nodes, value === '' ? ['^', '$'] : ['$']).includes(end);
  }

  #spread(from: PatternNode[], anchors: string[]): PatternNode[] {
    const reached = new Set(from);
    for (const { reads, anchor, next } of reached) {
      if (!reads && (!anchor || anchors.includes(anchor))) for (const node of next) reached.add(node);
    }
    this.#steps -= reached.size;
    return [...reached];
  }

  #backtrack(regexp: RegExp, value: string): boolean {
    const { context, script } = (sandbox ??= { context: createContext(), script: new Script('run()') });
    // The timer follows the clock, but the allowance is processor time, so that a busy machine refuses nobody.
    while (this.#milliseconds > 0) {
      const before = process.cpuUsage();
      context.run = () => regexp.test(value);
      try {
        return script.runInContext(context, { timeout: Math.ceil(this.#milliseconds) + freeMilliseconds }) as boolean;
      } catch (error) {
        // The only other failure is the engine's stack, overflowed by a long value.
        if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
        this.#milliseconds -= freeMilliseconds;
      } finally {
        context.run = undefined;
        const { user, system } = process.cpuUsage(before);
        this.#milliseconds -= Math.max(0, (user + system) / 1000 - freeMilliseconds);
      }
    }
    return false;
  }
}

function compile(pattern: string): Compiled | undefined {
  if (!cache.has(pattern)) {
    if (cache.size >= maxCached) cache.delete(cache.keys().next().value!);
    const whole = wholeValueRegExp(pattern);
    cache.set(pattern, whole && { whole, graph: graphOf(pattern) });
  }
  return cache.get(pattern);
}

function wholeValueRegExp(pattern: string): RegExp | undefined {
  try {
    // Compiled alone first, or `a)(b` would pass.
    return new RegExp(`^(?:${new RegExp(pattern, 'v').source})$`, 'v');
  } catch {
    return undefined;
  }
}
