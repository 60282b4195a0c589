import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { successors } from '../../lib/thread/state/transitions.js';

test("the diagram of a thread's states has exactly the transitions that the engine allows", () => {
  const page = readFileSync(new URL('../../docs/architecture.md', import.meta.url), 'utf8');
  const [diagram] = /^stateDiagram[^`]*/m.exec(page);
  const drawn = [...diagram.matchAll(/^\s*(\w+ --> \w+)/gm)].map(([, edge]) => edge);
  const allowed = Object.entries(successors).flatMap(([from, states]) => states.map((to) => `${from} --> ${to}`));
  expect(drawn.sort()).toEqual(allowed.sort());
});
