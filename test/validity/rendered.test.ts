import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { jwig, live, Page } from '../../index.js';
import { renderPage } from '../../lib/page/render.js';
import { validatePage } from '../../lib/validity/validate.js';
import { xml } from '../../lib/xml/xml.js';
import { serveThread } from '../support/app.js';
import { nuErrors, xmllintErrors } from './checkers.js';

const wrap = xml`<html lang="en"><head><title>Hello</title></head><body><[body]></body></html>`;

async function render(body, doctype, settings = {}) {
  const { html } = await renderPage(wrap.plug({ body }), {
    doctype,
    action: (index) => `/Hello/Greet/id/?form=${index}&key=k`,
    urlOf: () => '/Hello/Greet',
    assetUrl: (name) => `/assets/${name}`,
    validate: (root, placeOf) => validatePage(root, doctype, placeOf),
    ...settings,
  });
  return html;
}

const PAGES = {
  'text and inputs directly in a form': [
    xml`Hi <form>Your name? <input type="text" name="person"/> <input type="submit" name="answer"/></form>`,
  ],
  'a submit anchor': [xml`<form><a submit="go on" status="Next">On</a></form>`],
  'an empty select': [xml`<form><select name="s"><optgroup label="x"><[options]></optgroup></select></form>`],
  'empty lists and tables': [xml`<ul>${[]}</ul><dl></dl><table><tbody><tr></tr></tbody></table>`],
  'a file control': [xml`<form><input type="file" name="f"/></form>`],
  'boolean attributes': [xml`<form><input type="checkbox" name="c" checked disabled=${true}></form>`],
  'a JSON script': [xml`<script type="application/json">${{ text: '</script> & ]]> <!--' }}</script>`],
  'a script with < and &': [xml`<script type="text/javascript">if (1 < 2 && true) alert(1);</script>`],
  'a textarea': [xml`<form><textarea name="t" rows="2" cols="9">${'\n<b>'}</textarea></form>`],
  'a transform': [xml`<p>x</p>`, { transform: (document) => document.body.append(document.createElement('hr')) }],
};

describe.each([
  ['xhtml1', xmllintErrors],
  ['html5', nuErrors],
])('%s', (doctype, referenceErrors) => {
  test('what post-processing adds is valid, to us and to the reference checker', async () => {
    const documents = await Promise.all(
      Object.values(PAGES).map(([body, settings]) => render(body, doctype, settings)),
    );
    const errors = await referenceErrors(documents);
    expect(Object.keys(PAGES).flatMap((name, index) => errors[index].map((error) => `${name}: ${error}`))).toEqual([]);
  }, 300_000);

  test('the exception names the line and column of the element in a plugged template', async () => {
    const item = xml`<p>
      ${'Text'} <b>and
        <li id="stray">an item</li></b></p>`;
    const lines = readFileSync(import.meta.filename, 'utf8').split('\n');
    const line = lines.findIndex((text) => text.includes('"stray"'));
    const place = `${import.meta.filename}:${line + 1}:${lines[line].indexOf('<li') + 1}`;
    const rendering = render(xml`<div>${() => item}</div>`, doctype);
    await expect(rendering).rejects.toThrow('<li> is not allowed here in <b>');
    await expect(rendering).rejects.toThrow(`(at ${place})`);
  });
});

describe('allowAttributes', () => {
  const allowAttributes = ['hx-*', 'x-*', '@*', ':*', 'up-target'];

  const setWord = (req, res, next) => {
    res.locals.word = 'hello';
    next();
  };

  async function faultOf(body, options) {
    class T extends Page {
      main = () => wrap.plug({ body });
    }
    const { start, errors } = await serveThread(T, { validateXhtml: true, allowAttributes, ...options });
    await fetch(start);
    return errors[0]?.message;
  }

  test.each(['xhtml1', 'html5'])('lets any element have them in %s, and nothing else', async (doctype) => {
    const body = xml`<p hx-get="/a" X-Data @click.once="a" up-target="b"><img :src="a" x-bind:alt="b"/></p>`;
    expect(await faultOf(body, { doctype })).toBeUndefined();
    expect(await faultOf(xml`${body}${live('word')}`, { doctype, before: [setWord] })).toBeUndefined();
    expect(await faultOf(body, { doctype, allowAttributes: undefined })).toContain('has no attribute hx-get');
    expect(await faultOf(xml`<p up-targets="a"/>`, { doctype })).toContain('has no attribute up-targets');
    expect(await faultOf(xml`<p dir="up"/>`, { doctype, allowAttributes: ['*'] })).toContain('dir of <p> must be');
  });

  test.each([['hx-*'], [['hx-*-a']], [['hx-*, x-*']], [['']], [[/^hx-/]]])('%j is refused', (allowAttributes) => {
    expect(() => jwig([], { allowAttributes })).toThrow(
      '"allowAttributes" of jwig() must be a list of attribute names',
    );
  });
});
