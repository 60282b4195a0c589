import { parseHTML } from 'linkedom';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { file, show } from './support.js';

const dom = (html) => parseHTML(html).document;
const attributes = (document, selector, name) =>
  [...document.querySelectorAll(selector)].map((node) => node.getAttribute(name));
const required = '<p><label>Your name: <input name="name" required="required"/></label></p>';

test('all that was typed comes back as text, passwords aside', async () => {
  const page =
    await show(`${required}<input name="a"/><input name="a"/><textarea name="b">old</textarea><input type="password" name="c"/>
    <input type="checkbox" name="d" value="1" checked=""/><input type="checkbox" name="d" value="2"/>
    <select name="e"><option selected="">x</option><optgroup label="g"><option> y </option></optgroup></select>`);
  const html = await page.refill([
    ['a', '"><b>'],
    ['a', '2'],
    ['b', '</textarea><b>'],
    ['c', 'hunter2'],
    ['d', '2'],
    ['e', 'y'],
  ]);
  const document = dom(html);
  expect(attributes(document, '[name=a]', 'value')).toEqual(['"><b>', '2']);
  expect(html).toContain('&lt;/textarea');
  expect(document.querySelector('b')).toBeNull();
  expect(html).not.toContain('hunter2');
  expect(attributes(document, '[checked]', 'value')).toEqual(['2']);
  expect([...document.querySelectorAll('[selected]')].map((option) => option.textContent)).toEqual([' y ']);
});

test('the summary links to the field, which is described by its message', async () => {
  const document = dom(await (await show(required)).refill('name='));
  const link = document.querySelector('body > .jwig-summary:first-child a');
  expect(link.textContent).toBe('Your name: Fill in this field');
  const control = document.getElementById(link.getAttribute('href').slice(1));
  expect(control.getAttribute('aria-invalid')).toBe('true');
  expect(document.getElementById(control.getAttribute('aria-describedby')).textContent).toBe('Fill in this field');
});

test('refilling its own output changes nothing, and leaves no old mark', async () => {
  const page = await show(`${required}<select name="s"><option>x</option></select><input type="file" name="f"/>`);
  const sent = [['f', file('cv.pdf')]];
  const refused = await page.refill(sent);
  expect(await page.refill(sent, refused)).toBe(refused);
  expect(await page.refill('name=Ann&s=x', refused)).not.toMatch(/class=|aria-/);
});

test('only the form that was sent is touched', async () => {
  const page = await show(
    '<form id="f"><input name="a"/></form><form id="g"></form><input form="g" name="a" maxlength="1"/>',
  );
  expect(attributes(dom(await page.refill('a=long', page.html, 1)), 'input', 'value')).toEqual([null, 'long']);
});

test('a kept upload is shown, and its control is required again only if it is dropped', async () => {
  const rules = '<constraint field="f"><regexp pattern="@pdf"/></constraint>';
  const page = await show(`${required}<input type="file" name="f" required=""/>`, { rules });
  const kept = await page.refill([['f', file('<cv>.pdf')]]);
  expect(dom(kept).querySelector('.jwig-attached').textContent).toBe('Attached: <cv>.pdf');
  expect(dom(kept).querySelector('[name=f][required]')).toBeNull();
  const dropped = dom(await page.refill([['f', file('cv.exe')]], kept));
  expect(dropped.querySelector('.jwig-attached')).toBeNull();
  expect(dropped.querySelector('[name=f][required]')).not.toBeNull();
});

test('a choice that is not allowed is cleared, since nothing else could clear it', async () => {
  const rules = '<constraint field="r"><empty/></constraint><constraint field="s"><empty/></constraint>';
  const page = await show('<input type="radio" name="r" value="x"/><select name="s"><option>x</option></select>', {
    rules,
  });
  const document = dom(await page.refill('r=x&s=x'));
  expect(document.querySelector('[checked]')).toBeNull();
  expect(attributes(document, '[selected]', 'disabled')).toEqual(['disabled']);
});

test('a number that is off its steps does not become the base of new ones', async () => {
  const page = await show(`${required}<input type="number" name="n" step="2"/>`);
  const refused = await page.refill('n=3');
  expect(attributes(dom(refused), '[name=n]', 'step')).toEqual(['any']);
  expect(attributes(dom(await page.refill('n=4', refused)), '[name=n]', 'step')).toEqual(['2']);
});

describe('schema', () => {
  const form = '<input name="age"/><input type="password" name="secret"/>';
  const schemas = {
    zod: z.object({ age: z.coerce.number().refine(async (age) => age >= 18, 'Too young') }),
    valibot: v.objectAsync({
      age: v.pipeAsync(
        v.string(),
        v.transform(Number),
        v.checkAsync(async (age) => age >= 18, 'Too young'),
      ),
    }),
  };

  test.each(Object.keys(schemas))('of %s gives its output or its issues', async (library) => {
    const page = await show(form, { schema: schemas[library] });
    expect(await page.check('age=18')).toEqual({ data: { age: 18 } });
    expect(await page.problems('age=17')).toEqual([{ field: 'age', message: 'Too young' }]);
  });

  test('cannot write a password into the page', async () => {
    const page = await show(form, { schema: v.object({ secret: v.pipe(v.string(), v.regex(/^\d+$/)) }) });
    expect(await page.messages('secret=hunter2')).toEqual([expect.stringContaining('received "…"')]);
  });

  test('shows an issue that belongs to no field in the summary', async () => {
    const page = await show(form, { schema: z.object({}).refine(() => false, 'Closed today') });
    expect(dom(await page.refill('age=1')).querySelector('.jwig-summary li').textContent).toBe('Closed today');
  });
});

describe('a text that equals a choice of the same name', () => {
  test('does not change places with what was chosen', async () => {
    const page = await show(`${required}<input type="hidden" name="a" value="0"/>
      <input type="radio" name="a" value="0"/><input type="radio" name="a" value="1"/>`);
    const document = dom(await page.refill('name=&a=0&a=1'));
    expect(attributes(document, '[type=hidden]', 'value')).toEqual(['0']);
    expect(attributes(document, '[checked]', 'value')).toEqual(['1']);
  });

  test('is not judged as the choice', async () => {
    const page = await show(`<input type="hidden" name="a" value=""/>
      <select name="a" required=""><option value="">Choose</option><option>b</option></select>`);
    expect(await page.messages('a=&a=b')).toEqual([]);
    expect(await page.messages('a=&a=')).toEqual(['Choose an option']);
    expect(await page.messages('a=b&a=other')).toEqual([]);
  });
});

test('a field with a line break in its name is checked and filled in', async () => {
  const page = await show(`${required}<input name="a&#10;b" required=""/>`);
  expect(await page.messages('name=Ann&a%0D%0Ab=x')).toEqual([]);
  expect(await page.messages('name=Ann&a%0D%0Ab=')).toEqual(['Fill in this field']);
  expect(attributes(dom(await page.refill('name=&a%0D%0Ab=x')), 'input', 'value')).toEqual(['', 'x']);
});
