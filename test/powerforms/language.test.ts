import { describe, expect, test } from 'vitest';
import { file, show } from './support.js';

const text = (...names) => names.map((name) => `<input name="${name}"/>`).join('');
const boxes = (type, name, values) =>
  [...values].map((value) => `<input type="${type}" name="${name}" value="${value}"/>`).join('');
const on = (field, body) => `<constraint field="${field}">${body}</constraint>`;
const when = (condition, yes, no) => `<if>${condition}<then>${yes}</then><else>${no}</else></if>`;
const x = '<const value="x"/>';

async function expectVerdicts(page, accepted, refused) {
  for (const sent of accepted) expect(await page.problems(sent), sent).toEqual([]);
  for (const sent of refused) expect(await page.accepts(sent), sent).toBe(false);
}

test.each([
  ['<empty/>', ['', 'x'], []],
  ['<union><empty/></union>', [], ['', 'x']],
  ['<match><empty/></match>', [], ['', 'x']],
  ['<anychar/>', ['x', '\r\n'], ['', 'xy']],
  ['<anything/>', ['', 'xy'], []],
  ['<ignore/>', ['', 'xy'], []],
  ['<charset value="ab😀"/>', ['b', '😀'], ['ab', 'c']],
  ['<charrange low="b" high="d"/>', ['b', 'd'], ['a', 'e']],
  [`<optional>${x}</optional>`, ['', 'x'], ['xx']],
  [`<plus>${x}</plus>`, ['x', 'xx'], ['']],
  [`<star>${x}</star>`, ['', 'xx'], ['y']],
  [`<complement>${x}</complement>`, ['', 'xx'], ['x']],
  [`<union>${x}<const value="y"/></union>`, ['x', 'y'], ['xy']],
  [`<intersection><anychar/><complement>${x}</complement></intersection>`, ['y'], ['x', 'yy']],
  [`<concat>${x}<anychar/></concat>`, ['xy'], ['x']],
  [`<repeat count="2">${x}</repeat>`, ['xx'], ['x', 'xxx']],
  [`<repeat min="2">${x}</repeat>`, ['xxxx'], ['x']],
  [`<repeat max="1">${x}</repeat>`, ['', 'x'], ['xx']],
  ['<interval low="0" high="12"/>', ['0', '12'], ['00', '13', '-1', ' 1']],
  ['<interval low="10" high="255" width="3" radix="16"/>', ['00a', '0FF'], ['a', '100']],
  ['<concat><charset id="c" value="ab"/><regexp idref="c"/></concat>', ['ab'], ['a', 'ac']],
  ['<repeat id="r" count="2"><regexp id="d" idref="digit"/></repeat>', ['12'], ['1']],
  ['<regexp idref="two-x"/>', ['xx'], ['x']],
  ['<regexp pattern="&lt;two-x>+"/>', ['xxxx'], ['xxx']],
  ['<equal value="x"/>', ['x'], ['', 'xx']],
  ['<less-than value="10"/>', ['9', '-11.5'], ['10', '', 'x', '0x1']],
  ['<less-than value="10" type="string"/>', ['09'], ['9']],
  [`<and><match><anychar/></match><not><equal value="x"/><equal value="y"/></not></and>`, ['z'], ['x', 'y', 'zz']],
  ['<or><equal value="x"/><equal value="y"/></or>', ['x', 'y'], ['z']],
])('%s', async (body, accepted, refused) => {
  const rules = `${on('a', body)}<regexp id="two-x"><concat>${x}${x}</concat></regexp>
    <charrange id="digit" low="0" high="9"/>`;
  const sent = (value) => `a=${encodeURIComponent(value)}`;
  await expectVerdicts(await show('<textarea name="a"></textarea>', { rules }), accepted.map(sent), refused.map(sent));
});

describe('between fields', () => {
  const fields = '<field name="a"/><field name="b"/><field name="c"/>';
  test.each([
    [on('a', '<equal field="b"/>'), ['a=1&b=1'], ['a=1&b=2', 'a=1']],
    [on('a', '<less-than field="b"/>'), ['a=9&b=10'], ['a=10&b=9', 'a=1&b=']],
    [`<constraint><equal>${fields}</equal></constraint>`, ['a=1&b=1&c=1'], ['a=1&b=1&c=2']],
    [`<constraint><less-than>${fields}</less-than></constraint>`, ['a=1&b=2&c=3'], ['a=1&b=2&c=2']],
    [on('a', when(`<match field="b">${x}</match>`, x, '<ignore/>')), ['a=x&b=x', 'a=y&b=y'], ['a=y&b=x', 'b=x']],
    [on('a', '<anychar/>') + on('a', `<complement>${x}</complement>`), ['a=y'], ['a=x', 'a=yy']],
    [
      on('a', when('<equal field="submit" value="draft"/>', '<ignore/>', x)),
      ['draft=', 'a=x&send='],
      ['send=', 'submit=draft'],
    ],
    [on('a', when('<equal field="b" value="married"/>', x, '<empty/>')), ['b=married&a=x', 'a=', 'a=y'], ['b=married']],
    [on('submit', when('<equal field="b" value="x"/>', '<empty/>', '<ignore/>')), ['send='], ['b=x&send=']],
    [on('submit', '<const value="send"/>'), ['send='], ['draft=', '']],
  ])('%s', async (rules, accepted, refused) => {
    const page = await show(`${text('a', 'b', 'c')}<button name="draft">D</button><button name="send">S</button>`, {
      rules,
    });
    await expectVerdicts(page, accepted, refused);
  });
});

describe('choices', () => {
  test.each([
    ['checkbox', '<count number="2"/>', ['a=x&a=y'], ['a=x', 'a=x&a=y&a=z', 'a=x&a=x']],
    ['checkbox', '<count max="1"/>', ['', 'a=x'], ['a=x&a=y']],
    ['checkbox', `<match>${x}</match>`, ['a=x&a=y'], ['', 'a=y']],
    ['checkbox', `<matchall>${x}</matchall>`, ['', 'a=x'], ['a=x&a=y']],
    ['checkbox', x, ['', 'a=x'], ['a=x&a=y']],
    ['radio', x, ['a=x'], ['', 'a=y']],
    ['radio', '<empty/>', [''], ['a=x']],
  ])('%s with %s', async (type, body, accepted, refused) => {
    await expectVerdicts(await show(boxes(type, 'a', 'xyz'), { rules: on('a', body) }), accepted, refused);
  });

  test('<empty/> locks a box, and asks nothing of the hidden field beside it', async () => {
    const body = `<input type="hidden" name="a" value="0"/>${boxes('checkbox', 'a', '1')}`;
    await expectVerdicts(await show(body, { rules: on('a', '<empty/>') }), ['a=0'], ['a=0&a=1']);
  });

  test('a release carries on to constraints earlier in the document', async () => {
    const follows = (field, other) => on(field, when(`<equal field="${other}" value="x"/>`, x, '<empty/>'));
    const page = await show(['a', 'b', 'c'].map((name) => boxes('checkbox', name, 'x')).join(''), {
      rules: follows('c', 'b') + follows('b', 'a'),
    });
    expect((await page.problems('b=x&c=x')).map(({ field }) => field).sort()).toEqual(['b', 'c']);
    expect(await page.accepts('a=x&b=x&c=x')).toBe(true);
  });
});

test('an id is given once, and a regexp among the declarations needs one', async () => {
  const twice = on('a', '<union><anychar id="n"/><const id="n" value="x"/></union>');
  await expect(show(text('a'), { rules: twice })).rejects.toThrow('already has the id "n"');
  await expect(show(text('a'), { rules: '<anychar/>' })).rejects.toThrow('<anychar> needs the attribute "id"');
});

test('the line breaks that wrap="hard" adds do not count', async () => {
  const rules = on('a', '<repeat max="7"><anychar/></repeat>');
  const area = '<textarea name="a" wrap="hard" cols="4" maxlength="7"></textarea>';
  const page = await show(area, { rules });
  await expectVerdicts(page, ['a=abc+%0D%0Adef'], ['a=abc+%0D%0Adefg', `a=a${'%0D%0A'.repeat(7)}b`]);
  expect(await page.refill('a=abc+%0D%0Adef')).toContain('>abc def</textarea>');
  expect(await (await show(area.replace('hard', 'soft'))).accepts('a=abc+%0D%0Adef')).toBe(false);
});

test('a file is judged by its name', async () => {
  const page = await show('<input type="file" name="a"/>', { rules: on('a', '<regexp pattern="@\\.pdf"/>') });
  expect(await page.accepts([['a', file('cv.pdf')]])).toBe(true);
  expect(await page.messages([['a', file('cv.exe')]])).toEqual(['Choose a file of the expected kind']);
  expect(await page.accepts([['a', 'cv.pdf']])).toBe(false);
});

test('a disabled field is judged only if it is sent', async () => {
  const page = await show('<input name="a" disabled="disabled"/>', { rules: on('a', x), validate: false });
  await expectVerdicts(page, ['', 'a=x'], ['a=y']);
});

test('with validate: false, a field that a script adds can be constrained', async () => {
  await expectVerdicts(await show(text('a'), { rules: on('b', x), validate: false }), ['b=x&b=x'], ['', 'b=x&b=y']);
});

test('a constraint with "form" holds for that form alone', async () => {
  const rules = `<constraint form="second" field="a">${x}</constraint>`;
  const page = await show(`<form>${text('a')}</form><form id="second">${text('a')}</form>`, { rules });
  expect([await page.accepts('a=y', 0), await page.accepts('a=y', 1)]).toEqual([true, false]);
});

describe('messages', () => {
  test.each([
    ['<match><interval low="1" high="5"/></match>', 'Enter a whole number from 1 to 5'],
    ['<interval low="1" high="12" width="2"/>', 'Enter a number from 01 to 12, with 2 digits'],
    ['<regexp pattern="[0-9]{4}"/>', 'Enter 4 digits'],
    ['<regexp pattern=".{8,}"/>', 'Enter at least 8 characters'],
    ['<regexp pattern="yes|no"/>', 'Enter one of: yes, no'],
    ['<less-than value="3"/>', 'Enter a value below 3'],
    ['<regexp pattern="a+b"/>', 'Enter a value in the expected format'],
  ])('%s says what it wants', async (body, message) => {
    expect(await (await show(text('a'), { rules: on('a', body) })).messages('a=z')).toEqual([message]);
  });

  test('can be replaced, for the server and the browser', async () => {
    const messages = { wholeNumber: 'Højst {max}, mindst {min}' };
    const page = await show(text('a'), { rules: on('a', '<interval low="1" high="5"/>'), messages });
    expect(await page.messages('a=6')).toEqual(['Højst 5, mindst 1']);
    expect(page.html).toContain('H\\u00f8jst 5, mindst 1');
  });

  test("the author's own come first", async () => {
    const page = await show('<input name="a" required="required"/>', {
      rules: `<constraint field="a" error="Say x">${x}</constraint>`,
    });
    expect(await page.messages('a=')).toEqual(['Say x']);
  });
});

test('init gives starting values, and alone needs no script', async () => {
  const inits = { a: '&lt;1>', b: 'y', c: 'two' };
  const rules = Object.entries(inits)
    .map(([field, value]) => `<init field="${field}" value="${value}"/>`)
    .join('');
  const { html } = await show(
    `${text('a')}${boxes('radio', 'b', 'xy')}<select name="c"><option>one</option><option>two</option></select>`,
    { rules },
  );
  expect(html).toMatch(/name="a" value="&lt;1(>|&gt;)"/);
  expect(html).toContain('value="y" checked="checked"');
  expect(html).toContain('<option selected="selected">two');
  expect(html).not.toContain('<script');
});
