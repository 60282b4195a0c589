import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileModel, isBlank, TEXT } from '../../lib/validity/content-model.js';
import { rulesFor } from '../../lib/validity/doctypes.js';
import { ELEMENTS } from './generate.js';

const absent = () => undefined;
const letter = fc.constantFrom('a', 'b', 'c');
const { expression } = fc.letrec((tie) => {
  const inner = tie('expression');
  return {
    expression: fc.oneof(
      { maxDepth: 4 },
      letter,
      fc.tuple(inner, fc.constantFrom(',', '|'), inner).map((parts) => `(${parts.join('')})`),
      fc.tuple(inner, fc.constantFrom('?', '*', '+')).map(([operand, suffix]) => `(${operand})${suffix}`),
    ),
  };
});

test('an automaton accepts what the same regular expression does', () => {
  const property = fc.property(expression, fc.array(letter, { maxLength: 5 }), (source, children) => {
    const model = compileModel(source);
    const end = children.reduce(
      (state, child) => (state === undefined ? state : model.step(state, child)),
      model.start,
    );
    const matches = new RegExp(`^${source.replaceAll(',', '')}$`).test(children.join(''));
    expect(end !== undefined && model.canEnd(end)).toBe(matches);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each(['(a, b', 'a b', 'a,'])('%s is not an expression', (source) => {
  expect(() => compileModel(source)).toThrow(SyntaxError);
});

test('a no-break space is text', () => {
  expect([' \t\r\n', '', '\u00a0'].map(isBlank)).toEqual([true, true, false]);
});

test.each(['xhtml1', 'html5'])('%s: text may come in pieces, and every state says what it expects', (doctype) => {
  const rules = rulesFor(doctype);
  for (const name of [...ELEMENTS, 'template', 'svg']) {
    const { content } = rules.enter(rules.document, name, absent).inside;
    const states = new Set([content.start]);
    for (const state of states) {
      for (const symbol of [TEXT, ...ELEMENTS]) states.add(content.step(state, symbol) ?? state);
      const afterText = content.step(state, TEXT);
      if (afterText !== undefined) expect(content.step(afterText, TEXT), name).toBe(afterText);
      expect(content.expected(state), name).not.toBe('');
    }
  }
});

test.each(['xhtml1', 'html5'])('%s: nesting for ever comes back to the same context', (doctype) => {
  const rules = rulesFor(doctype);
  const nest = (from) => ['form', 'a', 'ul', 'li'].reduce((at, name) => rules.enter(at, name, absent).inside, from);
  const once = nest(rules.document);
  expect(nest(once)).toBe(once);
});

test.each(['xhtml1', 'html5'])('%s: a string that is not known may be a URL or a value, but not a type', (doctype) => {
  const rules = rulesFor(doctype);
  const isSafe = (element, name) => rules.enter(rules.document, element, absent).attribute(name).acceptsAnyString;
  expect([isSafe('a', 'href'), isSafe('input', 'value'), isSafe('p', 'class')]).toEqual([true, true, true]);
  expect([isSafe('input', 'type'), isSafe('p', 'id')]).toEqual([false, false]);
});
