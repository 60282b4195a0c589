import { positionsOf, type Position } from './positions.js';
import type { ContentModel } from './rules.js';
import { either } from './words.js';

/** The symbol for text that is not blank. */
export const TEXT = '#text';

/** Whether text is only white space, which content models pass over. A no-break space is not. */
export function isBlank(text: string): boolean {
  return !/[^ \t\n\r\f]/.test(text);
}

/** Symbols that an expression names with one label. */
export interface Category {
  readonly words: string;
  has(symbol: string): boolean;
}

interface State {
  readonly next: readonly Position[];
  readonly canEnd: boolean;
  readonly steps: Map<string, number | undefined>;
}

const MOST_NAMES_LISTED = 9;
const EXAMPLES = ['p', 'div', 'span', 'em'];

/** Compiles an expression in the syntax of a DTD, such as `caption?, (tbody+ | tr+)`. States are made on first use. */
export function compileModel(expression: string, categories: ReadonlyMap<string, Category> = new Map()): ContentModel {
  const states: State[] = [];
  const stateIds = new Map<string, number>();

  function stateAfter(matched: readonly Position[]): number {
    const next = [...new Set(matched.flatMap((position) => [...position.follow]))].sort((a, b) => a.index - b.index);
    const canEnd = matched.some((position) => position.isLast);
    const key = `${canEnd} ${next.map((position) => position.index).join()}`;
    if (!stateIds.has(key)) stateIds.set(key, states.push({ next, canEnd, steps: new Map() }) - 1);
    return stateIds.get(key)!;
  }

  return {
    start: stateAfter([positionsOf(expression)]),
    step(state, symbol) {
      const { next, steps } = states[state]!;
      if (!steps.has(symbol)) {
        const matched = next.filter(({ label }) => categories.get(label)?.has(symbol) ?? label === symbol);
        steps.set(symbol, matched.length > 0 ? stateAfter(matched) : undefined);
      }
      return steps.get(symbol);
    },
    canEnd: (state) => states[state]!.canEnd,
    expected: (state) => describe(states[state]!, categories),
  };
}

function describe({ next, canEnd }: State, categories: ReadonlyMap<string, Category>): string {
  const labels = [...new Set(next.map((position) => position.label))];
  if (labels.length === 0) return 'the end';
  if (labels.length > MOST_NAMES_LISTED) {
    const common = EXAMPLES.filter((name) => labels.includes(name));
    const examples = either((common.length > 0 ? common : labels.slice(0, 3)).map((name) => `<${name}>`));
    return `${labels.includes(TEXT) ? 'text or ' : ''}elements such as ${examples}`;
  }
  const words = labels.map((label) => categories.get(label)?.words ?? (label === TEXT ? 'text' : `<${label}>`));
  const shown = words.filter((word) => word !== '');
  return either(canEnd ? [...shown, 'the end'] : shown);
}
