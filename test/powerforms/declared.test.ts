import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { graphOf } from '../../powerforms/html/pattern-graph.js';
import { PatternMatcher } from '../../powerforms/html/pattern-matcher.js';
import { file, show } from './support.js';

const radios = '<input type="radio" name="a" value="x"/><input type="radio" name="a" value="y" required=""/>';
const options = '<option value="">Choose</option><option>x</option><option>y</option><option disabled="">z</option>';

test.each([
  ['<input name="a"/>', ['', 'a=x', 'other=1'], ['a=x&a=y']],
  ['<input name="a" required=""/>', ['a=+'], ['', 'a=']],
  ['<input name="a"/><input name="a" maxlength="1"/>', ['a=xx&a=y'], ['a=y&a=xx']],
  ['<input name="a" required="" readonly="" pattern="x"/>', ['a=', 'a=y'], []],
  ['<input name="a" required="" disabled=""/>', [''], ['a=x']],
  ['<fieldset disabled=""><input type="checkbox" name="a" required=""/></fieldset>', [''], ['a=on']],
  ['<input type="hidden" name="a" value="x" required="" pattern="x"/>', ['a=', 'a=y'], ['a=x&a=x']],
  [
    '<input type="hidden" name="a" value="0"/><input type="checkbox" name="a" value="1"/>',
    ['a=0', 'a=0&a=1'],
    ['a=0&a=2'],
  ],
  ['<textarea name="a" minlength="2" maxlength="3"></textarea>', ['a=', 'a=x%0D%0Ay'], ['a=x', 'a=wxyz']],
  ['<input type="checkbox" name="a" required=""/>', ['a=on'], ['', 'a=yes', 'a=on&a=on']],
  [radios, ['a=x'], ['', 'a=z', 'a=x&a=y']],
  [`<select name="a">${options}</select>`, ['', 'a=', 'a=x'], ['a=z', 'a=x&a=y']],
  [`<select name="a" required="">${options}</select>`, ['a=x'], ['', 'a=']],
  [`<select name="a" multiple="" required="">${options}</select>`, ['a=y&a=x'], ['', 'a=x&a=x']],
  [`<select name="a">${options}</select><select name="a">${options}</select>`, ['a=x&a=x'], ['a=x&a=x&a=x']],
  ['<button name="a">A</button><button name="b" disabled="">B</button>', ['a='], ['b=']],
  ['<form novalidate=""><input name="a" type="email"/></form>', ['a=x@y'], ['a=x']],
  ['<input type="range" name="a"/>', ['a=100'], ['a=101', 'a=0.5']],
])('%s', async (body, accepted, refused) => {
  const [page, unchecked] = [await show(body), await show(body, { validate: false })];
  for (const sent of accepted) expect(await page.problems(sent), sent).toEqual([]);
  for (const sent of refused)
    expect([await page.accepts(sent), await unchecked.accepts(sent)], sent).toEqual([false, true]);
});

test('files are counted', async () => {
  const two = [
    ['a', file('1')],
    ['a', file('2')],
  ];
  const single = await show('<input type="file" name="a" required=""/>');
  expect(await single.messages([['a', file('')]])).toEqual(['Choose a file']);
  expect(await single.accepts(two)).toBe(false);
  expect(await (await show('<input type="file" name="a" multiple=""/>')).accepts(two)).toBe(true);
});

test('the verdict needs no waiting', async () => {
  expect((await show('<input name="a" pattern="x+"/>')).check('a=xx')).toEqual({});
});

describe('pattern', () => {
  test("agrees with the engine's own matching", () => {
    const { pattern } = fc.letrec((tie) => ({
      pattern: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(
          'a',
          'b',
          '.',
          '\\d',
          '[[a-z]--b]',
          '\\p{L}',
          '😀',
          '\\u{1F600}',
          '\\ud83d\\ude00',
          '^',
          '$',
          '',
          '[\\]a]',
        ),
        fc.tuple(tie('pattern'), fc.constantFrom('', '|'), tie('pattern')).map((parts) => parts.join('')),
        fc
          .tuple(tie('pattern'), fc.constantFrom('*', '+?', '?', '{2}', '{1,}', '{0,2}'))
          .map(([part, times]) => `(${part})${times}`),
      ),
    }));
    const values = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', '1', '😀'), maxLength: 4 }), { minLength: 10 });
    const property = fc.property(pattern, values, (source, samples) => {
      const native = new RegExp(`^(?:${source})$`, 'v');
      return (
        graphOf(source) !== undefined &&
        samples.every((value) => new PatternMatcher().matches(source, [value]) === native.test(value))
      );
    });
    fc.assert(property, { seed: 4, numRuns: 400 });
  });

  test('gives the right verdict where backtracking would never end', () => {
    const value = `${'a'.repeat(1_000_000)}!`;
    expect(new PatternMatcher().matches('(a+)+b', [value])).toBe(false);
    expect(new PatternMatcher().matches('(a+)+b|a*!', [value])).toBe(true);
  });

  test.each(['[a-z]+\\d+', '(?=.*\\d).+'])('%s has allowance enough for a page of many fields', (pattern) => {
    const matcher = new PatternMatcher();
    expect(Array.from({ length: 1000 }, (_, n) => `row${n}`).every((value) => matcher.matches(pattern, [value]))).toBe(
      true,
    );
  });

  test('is not charged for being compiled', () => {
    // The engine compiles this class, of some thousand strings, anew for each use.
    const pattern = '\\p{RGI_Emoji}?'.repeat(4);
    expect(new PatternMatcher().matches(pattern, ['', '😀', '😀👍'])).toBe(true);
  });

  test('gives up on a value that stalls a lookahead, for this submission only', () => {
    const pattern = '(?=a)(a+)+b';
    expect(new PatternMatcher().matches(pattern, ['a'.repeat(100)])).toBe(false);
    expect(new PatternMatcher().matches(pattern, ['aab'])).toBe(true);
  });
});

test('a very long value gets a verdict from every type', async () => {
  for (const type of ['email', 'url', 'number', 'date', 'datetime-local', 'week']) {
    const page = await show(`<input type="${type}" name="a"/>`);
    expect(await page.accepts([['a', `${'1'.repeat(1_000_000)}x`]])).toBe(false);
  }
  const page = await show('<input type="url" name="a"/>');
  expect(await page.accepts([['a', `https://example.com/${'x'.repeat(100_000)}`]])).toBe(true);
  expect(await page.accepts([['a', `https://${'x'.repeat(100_000)}`]])).toBe(false);
});
