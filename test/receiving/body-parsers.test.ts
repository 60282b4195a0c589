import express5 from 'express';
import express4 from 'express4';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { flattenParsed } from '../../middleware/body/flatten-parsed.js';
import { chunked, formOf, multipart, MULTIPART, receiver, URLENCODED } from './support.js';

const encode = (pairs) => String(new URLSearchParams(pairs));
const byName = (pairs) => pairs.toSorted(([a], [b]) => (a < b ? -1 : Number(a > b)));
const expectMountAdvice = (outcome) =>
  expect(outcome).toMatchObject({ code: 'JWIG_USAGE', message: expect.stringContaining('Mount jwig first') });

describe.each([
  ['Express 5, simple', express5, false],
  ['Express 5, extended', express5, true],
  ['Express 4, simple', express4, false],
  ['Express 4, extended', express4, true],
])('behind express.urlencoded (%s)', (_name, express, extended) => {
  const mount = (handler) => express().use(express.json(), express.urlencoded({ extended }), handler);

  test('awkward names arrive intact', async () => {
    const many = Array.from({ length: 25 }, (_, index) => ['many', `v ${index}`]);
    const query = 'a[b]=1&x[]=2&x[]=3&y[]=4&constructor=å %2B 100%25&toString=&row[2][n]=5&row[7][n]=6';
    const pairs = [...new URLSearchParams(query), ...many];
    const { post } = await receiver({ mount, form: formOf(...pairs.map(([name]) => name)) });
    expect(await post(encode(pairs), URLENCODED)).toEqual(pairs);
  });

  test.each(['a[b]=1&x[]=2&x[]=3', 'x=1&x=2&constructor=3', 'a=b%20c', 'a=b c@d', 'a=100%'])(
    '%s arrives with no page to go by',
    async (query) => {
      const body = query.includes('[') ? encode(query) : query;
      expect(await (await receiver({ mount })).post(body, URLENCODED)).toEqual([...new URLSearchParams(query)]);
    },
  );

  test('any fields arrive intact, or the error says how to mount', async () => {
    const names = [
      'a',
      'a[]',
      'a[0]',
      'a[3]',
      'a[b]',
      'a[b][]',
      'a[b]c',
      '[a]',
      'b',
      'b[]',
      'b[',
      '0',
      '__proto__',
      'a[__proto__]',
    ];
    const form = formOf();
    const { post } = await receiver({ mount, form });
    const submissions = fc.array(fc.tuple(fc.constantFrom(...names), fc.constantFrom('', '1', 'x y', 'å')), {
      maxLength: 4,
    });
    const neverWrong = fc.asyncProperty(submissions, fc.boolean(), async (pairs, isDescribed) => {
      // The documented exception: with no page to go by, a repeated `[a]` cannot be told from `a[]`.
      fc.pre(isDescribed || pairs.every(([name]) => name !== '[a]'));
      form.controls = isDescribed ? formOf(...pairs.map(([name]) => name)).controls : [];
      const outcome = await post(encode(pairs), { ...URLENCODED, 'upgrade-insecure-requests': '1' });
      if (outcome instanceof Error) expectMountAdvice(outcome);
      else expect(byName(outcome)).toEqual(byName(pairs));
    });
    await fc.assert(neverWrong, { seed: 1, numRuns: 150 });
  });

  test('limits hold, and multipart is still ours to read', async () => {
    const { post } = await receiver({ mount, limits: { fields: 2, textBytes: 12 } });
    expect(await post('a=1&a=2&a=3', URLENCODED)).toMatchObject({ status: 413, limit: 'fields' });
    expect(await post(chunked('a=12345678901'), URLENCODED)).toMatchObject({ status: 413, limit: 'textBytes' });
    expect(await post('{}', { 'content-type': 'application/json' })).toMatchObject({ status: 415 });
    expect(await post(multipart(['name="a"', '1']), MULTIPART)).toEqual([['a', '1']]);
  });

  test('text that the parser decoded by the wrong encoding is not passed on', async () => {
    const { post } = await receiver({ mount, encoding: 'ISO-8859-1' });
    expectMountAdvice(await post('a=%E5', URLENCODED));
    expect(await post('a=%26%2326085%3B', URLENCODED)).toEqual([['a', '日']]);
  });
});

test('a long list that qs turned into an object is a list again', () => {
  const values = Array.from({ length: 25 }, (_, index) => `v${index}`);
  expect(flattenParsed({ a: { ...values } }, new Set(['a']), '').pairs).toEqual(values.map((value) => ['a', value]));
});

test.each([
  ['a[]=1&a[b]c=2', false],
  ['a[]=1&a[b]c=2', true],
  ['a[]=1&[a]=2', true],
])('%s is refused, though what is left has the same length (described: %s)', async (query, isDescribed) => {
  const mount = (handler) => express5().use(express5.urlencoded({ extended: true }), handler);
  const form = isDescribed ? formOf(...new URLSearchParams(query).keys()) : undefined;
  expectMountAdvice(await (await receiver({ mount, form })).post(encode(query), URLENCODED));
});

test.each(['raw', 'text'])('a body that express.%s kept is read again', async (parser) => {
  const { post } = await receiver({ mount: (handler) => express5().use(express5[parser]({ type: '*/*' }), handler) });
  expect(await post('__proto__=%C3%A5', URLENCODED)).toEqual([['__proto__', 'å']]);
  expect(await post(multipart(['name="a"', 'å']), MULTIPART)).toEqual([['a', 'å']]);
  const binary = await post(multipart(['name="f"; filename="f"', Buffer.from([255])]), MULTIPART);
  if (parser === 'text') expectMountAdvice(binary);
  else expect(binary[0][1].content.bytes()).toEqual(Buffer.from([255]));
});

test.each([undefined, {}])('a body that was read and not kept is an error, not a hang (req.body %j)', async (body) => {
  const mount = (handler) => (req, res) => req.resume().on('end', () => handler(Object.assign(req, { body }), res));
  const { post } = await receiver({ mount });
  expectMountAdvice(await post('a=1', URLENCODED));
  expectMountAdvice(await post(chunked('a=1'), URLENCODED));
  expectMountAdvice(await post(multipart(['name="a"', '1']), MULTIPART));
});
