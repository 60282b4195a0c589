import type { Automaton, Edge, State } from './automaton.js';
import { determinise, type Budget } from './determinise.js';
import { minimise } from './minimise.js';
import { gapsBetween, lastUnit } from './regexp.js';

/** Beyond this, keeping track of every possible number of rounds gets slow. */
const manyRounds = 500;

export function literal(text: string, budget: Budget): Automaton {
  budget.spend(text.length, text.length + 1);
  return Array.from({ length: text.length + 1 }, (_, index): State => {
    const unit = text.charCodeAt(index);
    return index < text.length ? { accepts: false, edges: [[unit, unit, index + 1]] } : { accepts: true, edges: [] };
  });
}

export function union(parts: Automaton[], budget: Budget): Automaton {
  const { states, starts } = sideBySide(parts.filter((part) => part.length > 0));
  return determinise(
    {
      start: starts,
      edges: (state) => states[state]!.edges,
      close: (subset) => subset,
      accepts: (subset) => subset.some((state) => states[state]!.accepts),
    },
    budget,
  );
}

export function intersection(parts: Automaton[], budget: Budget): Automaton {
  if (parts.some((part) => part.length === 0)) return [];
  const { states, starts } = sideBySide(parts);
  return determinise(
    {
      start: starts,
      edges: (state) => states[state]!.edges,
      close: (subset) => (subset.size === parts.length ? subset : []),
      accepts: (subset) => subset.length === parts.length && subset.every((state) => states[state]!.accepts),
    },
    budget,
  );
}

export function concat(parts: Automaton[], budget: Budget): Automaton {
  if (parts.length === 0) return literal('', budget);
  if (parts.some((part) => part.length === 0)) return [];
  const { states, starts } = sideBySide(parts);
  const followers = parts.flatMap((part, index) =>
    part.map(({ accepts }) => (accepts ? starts[index + 1] : undefined)),
  );
  const lastStart = starts.at(-1)!;
  return determinise(
    {
      start: [0],
      edges: (state) => states[state]!.edges,
      close(subset) {
        for (const state of subset) subset.add(followers[state] ?? state);
        return subset;
      },
      accepts: (subset) => subset.some((state) => state >= lastStart && states[state]!.accepts),
    },
    budget,
  );
}

export function complement(part: Automaton, budget: Budget): Automaton {
  const sink = part.length;
  budget.spend(sink * 4, sink + 1);
  const flipped = part.map(({ accepts, edges }): State => {
    const missing = gapsBetween(edges).map(([low, high]): Edge => [low, high, sink]);
    return { accepts: !accepts, edges: [...edges, ...missing].sort((a, b) => a[0] - b[0]) };
  });
  return minimise([...flipped, { accepts: true, edges: [[0, lastUnit, sink]] }]);
}

/** A state is a number of finished rounds and a place in the next: `rounds * size + place`. */
export function repeat(part: Automaton, min: number, max: number, budget: Budget): Automaton {
  if (min > max) return [];
  if (part.length === 0) return min === 0 ? literal('', budget) : [];
  const needed = part[0]!.accepts ? 0 : min;
  budget.spend(0, needed);
  if (needed > manyRounds && max < Infinity && absorbsRounds(part, budget)) return repeat(part, min, Infinity, budget);
  // Place 0 is the start of a round, kept apart from the part's own start so that an empty round never counts.
  const places = [{ accepts: false, edges: part[0]!.edges }, ...part];
  const size = places.length;
  const roundsOf = (state: number) => Math.floor(state / size);

  function withoutDominated(subset: Set<number>): number[] {
    const kept: number[] = [];
    const best = new Map<number, number>();
    for (const state of subset) {
      const place = state % size;
      const rival = best.get(place) ?? state;
      // At one place, more rounds are better if there is no maximum, and fewer once the minimum is met.
      if (max === Infinity) best.set(place, Math.max(rival, state));
      else if (roundsOf(state) >= needed) best.set(place, Math.min(rival, state));
      else kept.push(state);
    }
    return kept.concat([...best.values()]);
  }

  return determinise(
    {
      start: [0],
      edges(state) {
        if (roundsOf(state) >= max) return [];
        const first = roundsOf(state) * size + 1;
        return places[state % size]!.edges.map(([low, high, target]) => [low, high, first + target]);
      },
      close(subset) {
        for (const state of subset) {
          if (!places[state % size]!.accepts) continue;
          subset.add(Math.min(roundsOf(state) + 1, max === Infinity ? needed : max) * size);
        }
        return withoutDominated(subset);
      },
      accepts: (subset) => subset.some((state) => state % size === 0 && roundsOf(state) >= needed),
    },
    budget,
  );
}

/** Whether two rounds can always be read as one, as with `a+`, so that a maximum means nothing. */
function absorbsRounds(part: Automaton, budget: Budget): boolean {
  return JSON.stringify(union([part, concat([part, part], budget)], budget)) === JSON.stringify(part);
}

function sideBySide(parts: Automaton[]): { states: State[]; starts: number[] } {
  const states: State[] = [];
  const starts: number[] = [];
  for (const part of parts) {
    const start = states.length;
    starts.push(start);
    for (const { accepts, edges } of part) {
      states.push({ accepts, edges: edges.map(([low, high, target]) => [low, high, start + target]) });
    }
  }
  return { states, starts };
}
