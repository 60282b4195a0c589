import { describe, expect, test } from 'vitest';
import { fieldSignature } from '../../lib/page/signature.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';
import { bodyIn, bodyOf, page, render } from './pages.js';

const controlsOf = (source) => render(unsafeXml(`<form>${source}</form>`)).forms[0].controls;

describe('forms', () => {
  test('only those with no action are completed', () => {
    const doc = xml`<form/><form action="/x"/><form method="get" action=[open]/><form method="dialog"/>`;
    expect(bodyOf(doc)).toBe(
      '<form action="/go/0" method="post"></form><form action="/x"></form>' +
        '<form method="get" action="/go/1"></form><form method="dialog"></form>',
    );
    expect(bodyOf(xml`<form/>`, { action: undefined })).toBe('<form method="post"></form>');
  });

  test('a file control, wherever it comes from, makes its form multipart', async () => {
    const rendered = await render(xml`<form id="f" method="get"/>${() => xml`<input type="FILE" name="a" form="f"/>`}`);
    expect(bodyIn(rendered)).toContain('<form id="f" action="/go/0" method="post" enctype="multipart/form-data">');
    expect(rendered.forms).toEqual([{ id: 'f', controls: [{ type: 'file', name: 'a' }] }]);
  });

  test('one template used twice makes two forms', () => {
    const form = xml`<form><input name=[name]/></form>`;
    const { forms } = render([form.plug({ name: 'a' }), form.plug({ name: 'b' })]);
    expect(forms.map(({ controls }) => controls.map(({ name }) => name))).toEqual([['a'], ['b']]);
  });

  test('controls are described', () => {
    expect(
      controlsOf(`<input name="a" type="odd" required maxlength="3" pattern="\\d"><input type="radio" name="r">
        <input type="number" name="n" value="2" step="3"><input><input type="reset" name="x"><button type="button" name="y"/>
        <select name="s" multiple><option> A &amp;\n B </option><option value="v" disabled/><option value="w"/>
          <optgroup disabled label="g"><option>no</option></optgroup></select>
        <datalist><option>no</option></datalist><template><input name="t"></template><ul><button name="gone"/></ul>
        <fieldset disabled><legend><input name="l"></legend><textarea name="d"/></fieldset><button/>`),
    ).toEqual([
      { type: 'text', name: 'a', required: true, maxlength: '3', pattern: '\\d' },
      { type: 'radio', name: 'r', value: 'on' },
      { type: 'number', name: 'n', value: '2', step: '3' },
      { type: 'select', name: 's', multiple: true, options: ['A & B', 'w'] },
      { type: 'text', name: 'l' },
      { type: 'textarea', name: 'd', disabled: true },
      { type: 'submit', name: '' },
    ]);
  });

  test('a choice is described as the browser will send it', () => {
    const text = '😀😀'.slice(0, 3) + '\0';
    const { forms } = render(
      xml`<form><input type="radio" name="r" value=${text}/><select name="s"><option>${text}</option></select></form>`,
    );
    expect(forms[0].controls).toMatchObject([{ value: '😀\uFFFD\uFFFD' }, { options: ['😀\uFFFD\uFFFD'] }]);
  });

  test('what a browser could not submit is refused', () => {
    expect(() => render(xml`<form>${xml`<form/>`}</form>`)).toThrow('inside another');
    expect(() => render(xml`<a submit="go">Go</a>`)).toThrow('put it inside a form');
  });
});

describe('buttons', () => {
  test.each([
    ['<button name="a"/><button name="a"/><button/><input type="image" name="i"/>', 0],
    ['<input name="a"/><button name="a"/>', 1],
    ['<input name="a"/><a submit="a"/>', 1],
    ['<input name="a.x"/><input type="image" name="a"/>', 1],
    ['<input name="a.x"/><button name="a"/>', 1],
    ['<input type="image"/><button formnovalidate/>', 2],
    ['<button name="a"/><button name="a" formnovalidate/>', 2],
    ['<input name="submit"/><button name="submit"/><input name="jwig-button-1"/>', 1],
  ])('%s has %i renamed', (source, count) => {
    const rendered = render(unsafeXml(`<form>${source}</form>`));
    const { controls } = rendered.forms[0];
    const sentNames = new Set(controls.flatMap(({ sentAs }) => sentAs ?? []));
    expect(sentNames.size).toBe(count);
    expect(controls.filter(({ name }) => sentNames.has(name))).toEqual([]);
    for (const name of sentNames) expect(rendered.html).toMatch(new RegExp(`(name="|#submit=)${name}"`));
  });

  test('a plugged URL cannot make a link into a submit anchor', () => {
    expect(bodyOf(xml`<a href=${'#submit=pay'}/><a href="#${'submit=pay'}"/><a href="#${'submit'}"/>`)).toBe(
      '<a href="about:invalid"></a><a href="about:invalid"></a><a href="#submit"></a>',
    );
  });

  test('a submit anchor becomes a link, and only its page gets the script', () => {
    expect(bodyOf(xml`<form><a submit="gå på" status="Go" class="c">Go</a></form>`)).toMatch(
      /<a class="c" href="#submit=g%C3%A5%20p%C3%A5" title="Go">Go<\/a><\/form><script [^>]*src="\/assets\/submit-anchor-/,
    );
    expect(bodyOf(xml`<form><a submit="a" href="/">Link</a></form>`)).not.toContain('script');
  });
});

test('the signature names the fields and buttons of continuing forms, code gaps aside', () => {
  const doc = xml`<form id="f"><[fields]><input name="b"/><input name="b"/><a submit="z"/><input type="reset" name="no"/>
    ${() => xml`<input name="no"/>`}<input name=${() => 'no'}/></form>
    <form action="/x"><input name="no"/></form><input name="no"/><input name="c" form="f"/>`;
  const fields = [xml`<p><[inner]></p>`, 'text'];
  expect(fieldSignature(page(doc).plug({ fields, inner: xml`<select name=[n]/>`, n: 'a' }))).toBe('a,b,c,z');
  expect(fieldSignature(page('text'))).toBe('');
});
