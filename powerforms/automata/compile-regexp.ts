import { LRUCache } from 'lru-cache';
import { XMLException } from '../../lib/exceptions.js';
import type { Automaton, Edge } from './automaton.js';
import { Budget, maxStates } from './determinise.js';
import { interval } from './interval.js';
import { complement, concat, intersection, literal, repeat, union } from './operations.js';
import type { Regexp } from './regexp.js';

const combinations = { concat, union, intersection };

const cache = new LRUCache<string, Automaton>({
  max: 1000,
  maxSize: 10 * maxStates,
  sizeCalculation: (automaton, key) => automaton.reduce((size, { edges }) => size + edges.length, key.length),
});

export function compileRegexp(regexp: Regexp): Automaton {
  const budget = new Budget();
  // Names that each use the one before twice make a short document stand for an enormous expression.
  const key = JSON.stringify(regexp, (name, value: unknown) => {
    if (name === 'kind') budget.spend(10);
    return value;
  });
  const automaton = cache.get(key) ?? build(regexp, budget);
  cache.set(key, automaton);
  return automaton;
}

function build(regexp: Regexp, budget: Budget): Automaton {
  switch (regexp.kind) {
    case 'text':
      return literal(regexp.text, budget);
    case 'characters': {
      const edges = regexp.ranges.map(([low, high]): Edge => [low, high, 1]);
      return edges.length === 0 ? [] : [{ accepts: false, edges }, ...literal('', budget)];
    }
    case 'concat':
    case 'union':
    case 'intersection': {
      const parts = regexp.parts.map((part) => build(part, budget));
      return combinations[regexp.kind](parts, budget);
    }
    case 'complement':
      return complement(build(regexp.part, budget), budget);
    case 'repeat':
      return repeat(build(regexp.part, budget), regexp.min, regexp.max ?? Infinity, budget);
    case 'interval':
      return interval(regexp, budget);
    case 'idref':
    case 'url':
      throw new XMLException(`The pattern names <${regexp.name}>, but only a PowerForms document can define names`);
  }
}
