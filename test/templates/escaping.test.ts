import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { reserializePage } from '../../lib/page/edit.js';
import { renderPage } from '../../lib/page/render.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';
import { bodyOf, htmlElements, render, settings, textIn } from './pages.js';

const awkward = fc.constantFrom(
  ...['<', '>', '&', '"', "'", '\n', '\r', '\r\n', '\t', '\0', '\\', '\u2028', '\x85', '&amp;', '<[g]>', '${x}', '$&'],
  ...['<!--', '-->', ']]>', '<![CDATA[', '<script>', '<img src=x>'],
  ...['script', 'title', 'textarea', 'noscript', 'iframe', 'noembed', 'svg'].map((name) => `</${name}>`),
);
const anyText = fc.array(fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 3 }))).map((parts) => parts.join(''));

const everywhere = xml`<html><head><title><[s]></title><script type="application/json"><[s]></script></head><body>
  <p title=[s]><[s]></p><pre><[s]></pre><textarea name="t"><[s]></textarea><svg><desc><[s]></desc></svg>
  <noscript><b title=[s]><[s]></b></noscript><iframe><b title=[s]><[s]></b></iframe><noembed><[s]></noembed>
  <script>if (a < b && c) d('&amp;')</script></body></html>`;
const names = (html) => htmlElements(html).map(({ tagName }) => tagName);

describe('plugged text stays text', () => {
  const expectedNames = names(renderPage(everywhere, settings).html);

  test.each([
    ['plainly', {}],
    ['through a transform', { transform() {} }],
  ])(
    'any string is read back by an HTML parser, %s',
    async (_, more) => {
      await fc.assert(
        fc.asyncProperty(anyText, async (s) => {
          const { html } = await renderPage(everywhere.plug({ s }), { ...settings, ...more });
          const found = (name) => htmlElements(html).find(({ tagName }) => tagName === name);
          const text = s.replaceAll('\0', '\uFFFD');
          expect(names(html)).toEqual(expectedNames);
          for (const name of ['title', 'p', 'pre', 'textarea', 'desc']) expect(textIn(found(name))).toBe(text);
          expect(found('p').attrs).toEqual([{ name: 'title', value: text }]);
          expect(JSON.parse(textIn(found('script')))).toBe(s);
          expect(reserializePage(html, () => {})).toBe(html);
        }),
        { seed: 2, numRuns: 150, examples: [['\nleading'], ['\n\n'], ['\r\n']] },
      );
    },
    60_000,
  );

  test('markup in a textarea is text, and no control', () => {
    const rendered = render(xml`<form><textarea name="t">${xml`<textarea name="u"/><!--&-->`}</textarea></form>`);
    const textarea = htmlElements(rendered.html).find(({ tagName }) => tagName === 'textarea');
    expect(textIn(textarea)).toBe('<textarea name="u"></textarea><!--&-->');
    expect(rendered.forms[0].controls).toEqual([{ type: 'textarea', name: 't' }]);
    expect(reserializePage(rendered.html, () => {})).toBe(rendered.html);
  });

  test('a literal script cannot swallow the rest of the page', () => {
    expect(names(render(xml`<script>a('<!-- <script>')</script><p/>`).html)).toContain('p');
  });
});

describe('URLs that run code', () => {
  const places = [
    '<a href=[u]/>',
    '<a HREF=[u]/>',
    '<img src=[u]/>',
    '<img srcset=[u]/>',
    '<form action=[u]/>',
    '<button formaction=[u]/>',
    '<object data=[u]/>',
    '<svg><a xlink:href=[u]/></svg>',
    '<svg><set attributeName="href" to=[u]/></svg>',
  ];

  test.each(places)('%s', (source) => {
    for (const u of ['javascript:f()', '\x01 JaVa\tScr\nipt:f()', 'vbscript:f']) {
      expect(bodyOf(unsafeXml(source).plug({ u }))).toContain('="about:invalid"');
    }
    expect(bodyOf(unsafeXml(source).plug({ u: '/javascript:x' }))).toContain('="/javascript:x"');
  });

  test('however the value is put together', async () => {
    const invalid = '<a href="about:invalid"></a>';
    expect(bodyOf(xml`<a href="java${'script:f()'}"/>`)).toBe(invalid);
    expect(bodyOf(xml`<a href="${'java'}${['script']}:f()"/>`)).toBe(invalid);
    expect(bodyOf(xml`<a href="javascript:f(${1})"/>`)).toBe(invalid);
    expect((await render(xml`<a href=${() => 'javascript:f()'}/>`)).html).toContain(invalid);
    expect(bodyOf(xml`<meta http-equiv="refresh" content="0; url=${'javascript:f()'}"/>`)).toContain('about:invalid');
  });

  test('data: is refused only where it would be run, and a literal is left alone', () => {
    const url = 'data:text/html,x';
    expect(bodyOf(xml`<iframe src=${url}/><img src=${url}/><a href="javascript:f()"/>`)).toBe(
      `<iframe src="about:invalid"></iframe><img src="${url}" /><a href="javascript:f()"></a>`,
    );
  });
});
