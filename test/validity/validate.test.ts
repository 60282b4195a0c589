import { describe, expect, test } from 'vitest';
import { ValidateException } from '../../lib/exceptions.js';
import { validatePage } from '../../lib/validity/validate.js';
import { CASES, pageWith } from './cases.js';
import { element, faultsOf, page } from './trees.js';

function messageOf(root, doctype, placeOf = () => undefined) {
  try {
    validatePage(root, doctype, placeOf);
  } catch (error) {
    expect(error).toBeInstanceOf(ValidateException);
    return error.message;
  }
}

describe.each(['xhtml1', 'html5'])('%s', (doctype) => {
  test.each(CASES[doctype].map(([body, fault]) => ({ body, fault })))('$body', ({ body, fault }) => {
    expect(faultsOf(pageWith(body), doctype)).toEqual(fault ? [expect.stringContaining(fault)] : []);
  });

  test('html without head is one fault', () => {
    expect(faultsOf(element('html', {}, [element('body')]), doctype)).toEqual([
      '<body> is not allowed here in <html>: expected <head>',
    ]);
  });

  test('the root is html', () => {
    expect(messageOf(element('p'), doctype)).toContain('<p> cannot be the root of a page: expected <html>');
  });

  test('a message holds no text and no value', () => {
    const body = '<ul dir="secret" id="secret">secret</ul><label id="secret" for="secret2">x</label>';
    const message = messageOf(pageWith(body), doctype);
    expect(message.split('\n')).toHaveLength(5);
    expect(message).not.toContain('secret');
  });

  test('finds a fault 100,000 elements deep', () => {
    let nested = element('li');
    for (let depth = 0; depth < 100_000; depth++) nested = element('div', {}, [nested]);
    expect(faultsOf(page([nested]), doctype)).toEqual([expect.stringContaining('<li> is not allowed here in <div>')]);
  });

  test('checks 100,000 items, and names a fault that they all have once', () => {
    const list = (id) =>
      page([
        element(
          'ul',
          {},
          Array.from({ length: 100_000 }, (_, n) => element('li', { id: id(n) })),
        ),
      ]);
    expect(
      messageOf(
        list((n) => `item${n}`),
        doctype,
      ),
    ).toBeUndefined();
    expect(
      messageOf(
        list(() => 'item'),
        doctype,
      )
        .split('\n')
        .slice(1),
    ).toEqual(['  <li> has the same id as an earlier <li>', '  and 99799 more']);
  });
});

test.each([
  ['<a href="x"><b><a href="y">x</a></b></a>', '<a> is not allowed anywhere inside <a>'],
  ['<pre><b><sub>x</sub></b></pre>', '<sub> is not allowed anywhere inside <pre>'],
  ['<button><b><input name="a"/></b></button>', '<input> is not allowed anywhere inside <button>'],
  ['<label><label>x</label></label>', '<label> is not allowed anywhere inside <label>'],
  ['<form action=""><div><form action=""></form></div></form>', '<form> is not allowed anywhere inside <form>'],
  ['<input type="reset"/><input/>', '<input> needs the attribute name, unless its type is submit or reset'],
])('xhtml1 goes beyond the DTD: %s', (body, fault) => {
  expect(faultsOf(pageWith(body), 'xhtml1')).toEqual([fault]);
});

test('lists the first five faults with their places', () => {
  const root = pageWith('<img src="x"/>'.repeat(7));
  expect(messageOf(root, 'xhtml1', ({ offset }) => `a.ts:1:${offset}`).split('\n  ')).toEqual([
    'The page is not valid XHTML 1.0 Transitional:',
    ...[0, 14, 28, 42, 56].map((column) => `<img> needs the attribute alt (at a.ts:1:${column})`),
    'and 2 more',
  ]);
});

test('a repeated id names both places', () => {
  expect(messageOf(pageWith('<b id="a"></b><i id="a"></i>'), 'html5', ({ name }) => `${name}.ts`)).toBe(
    'The page is not valid HTML5: <i> has the same id as an earlier <b> (at i.ts, the earlier at b.ts)',
  );
});
