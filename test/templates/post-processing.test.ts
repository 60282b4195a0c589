import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Page } from '../../index.js';
import { ShowException } from '../../lib/exceptions.js';
import { reserializePage } from '../../lib/page/edit.js';
import { encodePage } from '../../lib/page/encode.js';
import { removedUnlessContaining } from '../../lib/page/post-processing.js';
import { renderPage } from '../../lib/page/render.js';
import { elementsOf } from '../../lib/xml/elements.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';
import { serveThread } from '../support/app.js';
import { bodyIn, bodyOf, htmlElements, page, render, settings, textIn } from './pages.js';

describe('empty elements', () => {
  test.each('ul ol menu dir dl map tr thead tbody tfoot table optgroup'.split(' '))('%s goes', (name) => {
    expect(bodyOf(unsafeXml(`a<${name} id="x"> <[gap]></${name}>b`))).toBe('ab');
  });

  test('removal cascades through plugs and code gaps', async () => {
    const table = xml`<table><thead><tr><th>H</th></tr></thead><tbody><[rows]></tbody></table>`;
    expect(bodyIn(await render(table.plug({ rows: () => xml`<tr>${[]}</tr>` })))).toBe('');
    expect(bodyIn(await render(table.plug({ rows: () => xml`<tr>${xml`<td/>`}</tr>` })))).toContain(
      '<tbody><tr><td></td></tr></tbody>',
    );
  });

  test.each([
    '<ul id="errors" data-jwig-keep=""></ul>',
    '<table><thead><tr><th>H</th></tr></thead><tbody data-jwig-keep=""></tbody></table>',
    '<table><thead data-jwig-keep=""></thead></table>',
    '<select data-jwig-keep=""></select>',
    '<ul><todo-item>Milk</todo-item></ul>',
    '<ol><div><slot></slot></div></ol>',
    '<table><tbody><template x-for="row in rows"></template></tbody></table>',
  ])('%s stays, also through a transform', async (markup) => {
    expect(bodyOf(unsafeXml(markup))).toBe(markup);
    expect(bodyIn(await render(unsafeXml(markup), { transform() {} }))).toBe(markup);
  });

  test('a custom element keeps only the nearest, and also when it is plugged', () => {
    expect(bodyOf(xml`<ul>${xml`<todo-item/>`}</ul>`)).toBe('<ul><todo-item></todo-item></ul>');
    expect(bodyOf(xml`<table><thead><tr><th><sort-icon/></th></tr></thead><tbody/></table>`)).toBe('');
    expect(bodyOf(xml`<ul><font-face/></ul>`)).toBe('');
  });

  test.each([
    [
      'development',
      [expect.stringMatching(/\[warn\].*A <ul> \(.*post-processing\.test\.ts:\d+:\d+\).*no <li>.*data-jwig-keep/)],
    ],
    ['production', []],
  ])('the removal of text is logged once, without the text, in %s', async (environment, lines) => {
    vi.stubEnv('NODE_ENV', environment);
    onTestFinished(() => vi.unstubAllEnvs());
    class T extends Page {
      main() {
        return page(
          xml`<ul><b>${'Milk'}</b></ul><ol> <!-- a > b --><script>c</script><button name="d"/><i title="e"/></ol>`,
        );
      }
    }
    const { start, logs } = await serveThread(T);
    for (let time = 0; time < 2; time++) expect(await (await fetch(start)).text()).toContain('<body></body>');
    expect(logs.filter((line) => line.includes('removed'))).toEqual(lines);
    expect(logs.join()).not.toContain('Milk');
  });

  test('a dt in a div keeps its dl', () => {
    expect(bodyOf(xml`<dl><div>${xml`<dt/>`}</div></dl>`)).toBe('<dl><div><dt></dt></div></dl>');
  });

  test('the result is the same wherever a document is cut into templates', () => {
    const name = fc.constantFrom('table', 'thead', 'tbody', 'tr', 'td', 'ul', 'li', 'div');
    const nodeOf = (depth) =>
      fc.record({
        name,
        cut: fc.boolean(),
        children: depth ? fc.array(nodeOf(depth - 1), { maxLength: 2 }) : fc.constant([]),
      });
    const build = ({ name, children }) => {
      const plugs = {};
      const source = ({ name, children }) => `<${name}>${children.map(part).join('')}</${name}>`;
      function part(child) {
        if (!child.cut) return source(child);
        const gap = `g${Object.keys(plugs).length}`;
        plugs[gap] = build(child);
        return `<[${gap}]>`;
      }
      return unsafeXml(source({ name, children })).plug(plugs);
    };
    const contained = (node) => [
      node.name,
      ...(removedUnlessContaining[node.name] ? [] : node.kept.flatMap(contained)),
    ];
    function prune({ name, children }) {
      const kept = children.flatMap(prune);
      const stays = removedUnlessContaining[name]?.some((needed) => kept.flatMap(contained).includes(needed)) ?? true;
      return stays ? [{ name, kept }] : [];
    }
    const write = ({ name, kept }) => `<${name}>${kept.map(write).join('')}</${name}>`;
    fc.assert(
      fc.property(nodeOf(4), (tree) => {
        expect(bodyOf(build(tree))).toBe(prune(tree).map(write).join(''));
      }),
      { seed: 3, numRuns: 500 },
    );
  });

  test('an empty select gets an option', () => {
    const rendered = render(xml`<form><select name="s"><optgroup label="g"><[none]></optgroup></select></form>`);
    expect(bodyIn(rendered)).toContain(
      '<select name="s"><option value="" selected="selected" label=" "></option></select>',
    );
    expect(rendered.forms[0].controls[0].options).toEqual(['']);
  });
});

describe('the page', () => {
  test('gets its doctype, namespace and one charset', () => {
    const doc = xml` <!-- c --> <html lang="da"><head><meta charset="latin1"><title>T</title></head><body/></html> `;
    expect(renderPage(doc, { ...settings, doctype: 'html5' }).html).toBe(
      '<!DOCTYPE html>\n<html lang="da" xmlns="http://www.w3.org/1999/xhtml"><head><meta charset="UTF-8" />' +
        '<title>T</title></head><body></body></html>',
    );
    expect(renderPage(xml`<html><body/></html>`, settings).html).toMatch(/XHTML 1.0 Transitional[^]*charset=UTF-8/);
  });

  test.each(['', '<p/>', 'a<html/>', '<html/>a', '<html/><html/>', '<p><html/></p>', '<html><html/></html>'])(
    '%j is not one html element',
    (source) => expect(() => renderPage(unsafeXml(source), settings)).toThrow(ShowException),
  );

  test('other things that cannot be shown', () => {
    expect(() => renderPage('<html/>', settings)).toThrow('type string');
    expect(() => render(xml`<br>text</br>`)).toThrow('<br> can have no content');
  });

  test('an XML parser reads it as an HTML parser does', () => {
    const text = '<&"\r\n\t>';
    const { html } = render(xml`<p title=${text}>${text}&nbsp;<br><input checked></p><script>a < b && c</script>`);
    const read = (path) =>
      execFileSync('xmllint', ['--nonet', '--xpath', `string(${path})`, '-'], { input: html, encoding: 'utf8' });
    expect(read('//@title')).toBe(`${text}\n`);
    expect(read('//*[@title]')).toBe(`${text}\u00a0\n`);
    expect(read('//*[local-name()="script"]')).toBe('/**/a < b && c/**/\n');
  });
});

describe('transform', () => {
  test('sees the post-processed page, and what it adds is described', async () => {
    const rendered = await render(xml`<ul/><form><input name="a"/><input type="submit" name="b"/></form>`, {
      async transform(document) {
        expect(document.querySelector('ul')).toBeNull();
        expect(document.querySelector('form').getAttribute('action')).toBe('/go/0');
        document.title = '</title>&';
        document.querySelector('form').insertAdjacentHTML('beforeend', '<input type="hidden" name="b" value="&amp;">');
      },
    });
    expect(rendered.html).toContain('<title>&lt;/title&gt;&amp;</title>');
    expect(rendered.html).toContain('name="b" value="&amp;" /></form>');
    expect(rendered.forms[0].controls).toEqual([
      { type: 'text', name: 'a' },
      { type: 'submit', name: 'b', sentAs: 'jwig-button-1' },
      { type: 'hidden', name: 'b' },
    ]);
  });

  test('changes nothing by itself', async () => {
    const doc = xml`<p id="a" class="b" style="color:red"><!-- c --></p><template><b>t</b></template>
      <svg viewBox="0 0 1 1"><linearGradient id="g"/><foreignObject><p>x</p></foreignObject></svg>
      <style>a > b { content: "&" }</style><form action="/other"><button name="x">X</button></form>`;
    expect((await render(doc, { transform() {} })).html).toBe(render(doc).html);
  });
});

test.each([{}, { transform() {} }])('validate is told where each element was written: %o', async (more) => {
  // prettier-ignore
  const doc = xml`<p>${[
    'a hole of',
    'several lines',
  ]}<em id="here"/></p>`;
  let place;
  const validate = (root, placeOf) => {
    const em = [...elementsOf(root)].find(({ name }) => name === 'em');
    expect(em.attributes).toMatchObject([{ name: 'id' }]);
    place = placeOf(em);
  };
  expect((await render(doc, { ...more, validate })).html).toBe(render(doc).html);
  const [, file, line, column] = /^(.*):(\d+):(\d+)$/.exec(place);
  const sourceLine = readFileSync(file, 'utf8').split('\n')[line - 1];
  expect(sourceLine.slice(column - 1)).toMatch(/^<em id="here"/);
});

describe('another encoding', () => {
  test('what it lacks is escaped in the way that each place needs', async () => {
    const text = 'å€😀';
    const doc = xml`<form><p>${text}</p></form><script type="application/json">${text}</script><style>p { content: "😀" }</style>`;
    const { html } = await render(doc, { encoding: 'ISO-8859-1' });
    const sent = (await encodePage(html, 'ISO-8859-1')).toString('latin1');
    expect(sent).toContain('accept-charset="ISO-8859-1"><p>å&#8364;&#128512;</p>');
    expect(sent).toContain('"\\1f600 "');
    expect(JSON.parse(textIn(htmlElements(sent).find(({ tagName }) => tagName === 'script')))).toBe(text);
    expect(await reserializePage(html, () => {}, 'ISO-8859-1')).toBe(html);
  });

  test('a backslash in a script does not undo an escape', async () => {
    const { html } = await render(xml`<script>f('\– \\– \å')</script>`, { encoding: 'ISO-8859-1' });
    expect(html).toContain("f('\\u2013 \\\\\\u2013 \\å')");
  });

  test.each(['UTF-16', 'cp437', 'base64', 'x"y'])('%s is refused', async (encoding) => {
    await expect(render('', { encoding })).rejects.toThrow('Pages cannot be sent in the encoding');
  });
});
