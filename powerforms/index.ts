import { statusOf, type Status } from './automata/automaton.js';
import { compileRegexp } from './automata/compile-regexp.js';
import { parsePattern } from './automata/parse-pattern.js';

export type { Status };

export interface CompiledPattern {
  /** `green` if the whole text is valid, `yellow` if it can be continued into a valid one, and `red` if it cannot. */
  status(text: string): Status;
}

/**
 * Compiles a PowerForms pattern, such as `[0-9]{4}` or `<1-12>`, to an automaton that takes linear time on any text.
 * Throws an XMLException if the pattern is malformed, and a LimitException if its automaton would be too large.
 */
export function compilePattern(pattern: string): CompiledPattern {
  if (typeof pattern !== 'string') throw new TypeError('compilePattern takes a string in PowerForms pattern syntax');
  const automaton = compileRegexp(parsePattern(pattern));
  return { status: (text) => statusOf(automaton, text) };
}
