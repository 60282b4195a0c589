import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compilePattern } from 'jwig/powerforms';
import { completionOf, statusOf } from '../../powerforms/automata/automaton.js';
import { compileRegexp } from '../../powerforms/automata/compile-regexp.js';
import { pack } from '../../powerforms/automata/pack.js';
import { parsePattern } from '../../powerforms/automata/parse-pattern.js';
import { unpack } from '../../powerforms/automata/unpack.js';

const automatonOf = (pattern) => compileRegexp(parsePattern(pattern));

const { regexp: regexps } = fc.letrec((tie) => ({
  regexp: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('', 'a', 'b', 'ab', 'aa').map((text) => ({ kind: 'text', text })),
    fc.constantFrom([[97, 98]], [[98, 99]], [[0, 0xffff]], []).map((ranges) => ({ kind: 'characters', ranges })),
    fc.record({
      kind: fc.constantFrom('concat', 'union', 'intersection'),
      parts: fc.array(tie('regexp'), { minLength: 1, maxLength: 3 }),
    }),
    fc.record({ kind: fc.constant('complement'), part: tie('regexp') }),
    fc.record({
      kind: fc.constant('repeat'),
      part: tie('regexp'),
      min: fc.nat(3),
      max: fc.option(fc.nat(4), { nil: undefined }),
    }),
  ),
}));

function naive(regexp, text) {
  const { kind, part, parts, min, max = Infinity } = regexp;
  const splits = (head, tail, from) => {
    for (let cut = from; cut <= text.length; cut++)
      if (naive(head, text.slice(0, cut)) && naive(tail, text.slice(cut))) return true;
    return false;
  };
  if (kind === 'text') return text === regexp.text;
  if (kind === 'characters')
    return (
      text.length === 1 && regexp.ranges.some(([low, high]) => low <= text.charCodeAt(0) && text.charCodeAt(0) <= high)
    );
  if (kind === 'complement') return !naive(part, text);
  if (kind === 'union') return parts.some((each) => naive(each, text));
  if (kind === 'intersection') return parts.every((each) => naive(each, text));
  if (kind === 'concat') return parts.length === 0 ? text === '' : splits(parts[0], { kind, parts: parts.slice(1) }, 0);
  if (min > max) return false;
  if (min === 0 && text === '') return true;
  return max > 0 && splits(part, { kind, part, min: Math.max(0, min - 1), max: max - 1 }, min > 0 ? 0 : 1);
}

function shortestContinuation(automaton, text) {
  const step = (state, unit) => automaton[state].edges.find(([low, high]) => low <= unit && unit <= high)[2];
  const paths = new Map([[[...text].reduce((state, character) => step(state, character.charCodeAt(0)), 0), '']]);
  for (const [state, path] of paths) {
    if (automaton[state].accepts) return path;
    for (const [low, , target] of automaton[state].edges)
      if (!paths.has(target)) paths.set(target, path + String.fromCharCode(low));
  }
}

describe('any regexp', () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'a', 'b', 'c'), maxLength: 5 }), { minLength: 8 });

  test('agrees with a naive matcher, and is yellow only where a continuation is valid', () => {
    const property = fc.property(regexps, texts, (regexp, samples) => {
      const automaton = compileRegexp(regexp);
      for (const text of samples) {
        const status = statusOf(automaton, text);
        expect(status === 'green').toBe(naive(regexp, text));
        const rest = status === 'yellow' && shortestContinuation(automaton, text);
        if (status === 'yellow' && rest.length < 5) expect(naive(regexp, text + rest)).toBe(true);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 600 });
  });

  test('has one automaton however it is written, which survives packing', () => {
    const property = fc.property(regexps, regexps, (regexp, other) => {
      const absorbed = { kind: 'union', parts: [{ kind: 'intersection', parts: [other, regexp] }, regexp] };
      const automaton = compileRegexp(regexp);
      expect(compileRegexp(absorbed)).toEqual(automaton);
      expect(unpack(pack(automaton))).toEqual(automaton);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });
});

test('an interval holds just its numbers, in any radix and width', () => {
  const property = fc.property(
    fc.nat(300),
    fc.nat(300),
    fc.constantFrom(2, 10, 16),
    fc.boolean(),
    (low, span, radix, padded) => {
      const width = padded ? 10 : 'no zeros';
      const automaton = compileRegexp({ kind: 'interval', low: `${low}`, high: `${low + span}`, radix, width });
      for (let number = 0; number < 700; number++) {
        const text = number.toString(radix).padStart(padded ? 10 : 0, '0');
        if ((statusOf(automaton, text) === 'green') !== (low <= number && number <= low + span)) return false;
        if (statusOf(automaton, `0${text}`) === 'green') return false;
      }
      return true;
    },
  );
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test.each([
  ['<1-31>', { green: ['7', '0031'], yellow: ['', '000'], red: ['32', '1x'] }],
  ['<08-11>', { green: ['09'], yellow: ['0', '1'], red: ['9', '009'] }],
  ['<0-1000000000000000>', { green: ['999999999999999', '1000000000000000'], red: ['1000000000000001'] }],
  ['x|yz&y.', { green: ['x', 'yz'], yellow: ['y'], red: ['yy'] }],
  ['~x*', { green: ['', 'xx'], yellow: ['x'] }],
  ['\\d"+."[^x-z-]', { green: ['d+.a'], red: ['1', 'd+.y', 'd+.-'] }],
  ['#', { red: [''] }],
  ['.{2}', { green: ['😀', '\n\n'] }],
  ['', { green: [''], red: ['a'] }],
])('the pattern %s', (pattern, cases) => {
  for (const [status, texts] of Object.entries(cases)) {
    expect(texts.map(compilePattern(pattern).status)).toEqual(texts.map(() => status));
  }
});

test.each([
  ['(xy', /character 4: expected \)/],
  ['x)', /character 2: this "\)" closes nothing/],
  ['x{,2}', /a number must follow/],
  ['<3->', /an interval such as/],
  ['<zip>', /only a PowerForms document/],
  ['('.repeat(5000), /nested more than 200 deep/],
])('a malformed pattern says why (%#)', (pattern, message) => {
  expect(() => compilePattern(pattern)).toThrow(message);
});

test.each(['[0-9]{10000}', '([a-z]+ ?){0,10000}', '(x+){10000}', '[a-z]{1,10000}\\@x'])(
  '%s packs into under 200 bytes',
  (pattern) => {
    const automaton = automatonOf(pattern);
    expect(automaton.length).toBeGreaterThan(10_000);
    expect(JSON.stringify(pack(automaton)).length).toBeLessThan(200);
    expect(JSON.stringify(unpack(pack(automaton)))).toBe(JSON.stringify(automaton));
  },
);

test.each(['x{100001}', '[ab]*a[ab]{40}'])('%s is refused as too large', (pattern) => {
  expect(() => compilePattern(pattern)).toThrow(expect.objectContaining({ code: 'JWIG_LIMIT' }));
});

test('completion stops at a choice, at a valid text and before half a character', () => {
  expect(completionOf(automatonOf('Den(mark|ver)'), 'D')).toBe('en');
  expect(completionOf(automatonOf('Niger(ia)?'), 'N')).toBe('iger');
  expect(completionOf(automatonOf('xy(😀|😁)'), 'x')).toBe('y');
});
