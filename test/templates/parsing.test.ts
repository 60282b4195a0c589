import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { XMLException } from '../../lib/exceptions.js';
import { reserializePage } from '../../lib/page/edit.js';
import { renderPage } from '../../lib/page/render.js';
import { fieldSignature } from '../../lib/page/signature.js';
import { parseTemplate, unlessMalformed } from '../../lib/xml/parse.js';
import { reviveXml, storeXml } from '../../lib/xml/stored.js';
import { toTree } from '../../lib/xml/to-tree.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';
import { browserReading } from './browser-reading.js';
import { settings } from './pages.js';
import { pastedPage, tagSoup } from './pasted-html.js';

describe('what is read', () => {
  test.each([
    ['Hello <i>World</i>!', 'Hello <i>World</i>!'],
    ['<p class=\'a "b"\' id = "x"/>', '<p class="a &quot;b&quot;" id="x"></p>'],
    ['<p align=[how]><[ what ]><[blå]></p>', '<p align=[how]><[what]><[blå]></p>'],
    ['&lt;&#65;&#x1F600;&nbsp;&eacute;&apos;', "&lt;A😀\u00a0é'"],
    ['<![CDATA[<b> & <[x]>]]>', '&lt;b&gt; &amp; &lt;[x]&gt;'],
    ['<p>a<br>b<img src="x">c<BR></p>', '<p>a<br />b<img src="x" />c<BR /></p>'],
    ['<br></br><br><link>feed</link>', '<br /><br /><link>feed</link>'],
    ['<input required data-x>', '<input required="required" data-x="" />'],
    ['<?xml version="1.0"?>\n<!DOCTYPE html [<!ENTITY a ">">]>\n<p/>', '<p></p>'],
    ['a<?php b ?>c', 'ac'],
    ['a\r\nb\rc<p title="a\r\nb"/>', 'a\nb\nc<p title="a&#10;b"></p>'],
    [
      '<a href=?a=1&copy=2 x-show="a && b < c">a & b < c &nope; &#146;&#0;</A>',
      '<a href="?a=1&amp;copy=2" x-show="a &amp;&amp; b &lt; c">a &amp; b &lt; c &amp;nope; ’\uFFFD</a>',
    ],
    [
      '<input pattern="<[a-z]+>" [value]=a/>1<[^2] <{',
      '<input pattern="&lt;[a-z]+&gt;" [value]="a/" />1&lt;[^2] &lt;{',
    ],
    ['<textarea>a<br>b<[c]></textarea>', '<textarea>a&lt;br&gt;b<[c]></textarea>'],
    ['<ul><li>a<li><p>b<[c]></ul><p>d', '<ul><li>a</li><li><p>b<[c]></p></li></ul><p>d</p>'],
    ['<p data-a=[1,2] / data-b=>', '<p data-a="[1,2]" data-b=""></p>'],
    ['<p><div></div></p>', '<p><div></div></p>'],
    ['<p><div></div></p><p>', '<p></p><div></div><p></p><p></p>'],
    ['<script>a &gt; "&quot;&#39;"</script>', '<script>/*<![CDATA[*/a > "&quot;&#39;"/*]]>*/</script>'],
    [
      '<script type="application/ld+json">"&quot;"</script>',
      '<script type="application/ld+json">"\\u0026quot;"</script>',
    ],
    ['<pre>\na</pre><pre>\n\nb</pre>', '<pre>a</pre><pre>\n\nb</pre>'],
    ['<!-- a -- <[b]> --->', '<!-- a - - <[b]> - -->'],
    ['<script>a < b && "&amp;"</script>', '<script>/*<![CDATA[*/a < b && "&amp;"/*]]>*/</script>'],
    ['<script>a &lt; b</script>', '<script>/*<![CDATA[*/a < b/*]]>*/</script>'],
    ['<script><![CDATA["</script>"]]></script>', '<script>/*<![CDATA[*/"<\\/script>"/*]]>*/</script>'],
    ['<style>a > b {}</style>', '<style>a > b {}</style>'],
  ])('%j', (source, markup) => {
    expect(String(unsafeXml(source))).toBe(markup);
    expect(String(unsafeXml(markup))).toBe(markup);
    expect(String(reviveXml(storeXml(unsafeXml(source))))).toBe(markup);
  });

  test('a literal takes what a file does, but for omitted end tags', () => {
    expect(String(xml`<a href=/u/${'a b'}?c&d=${1} title="<${'"'}">1 < 2 & <五</a><input value=${1}/>`)).toBe(
      '<a href="/u/a b?c&amp;d=1" title="&lt;&quot;">1 &lt; 2 &amp; &lt;五</a><input value="1" />',
    );
    expect(String(xml`<a href=java${'script:f()'}></a>`)).toBe('<a href="about:invalid"></a>');
    expect(() => xml`<ul><li>a</ul>`).toThrow('Expected </li>');
  });

  test('a literal is raw, but for a backtick and ${', () => {
    expect(String(xml`<input pattern="\d+\u"/>\n \` \${x} $1`)).toBe('<input pattern="\\d+\\u" />\\n ` ${x} $1');
  });

  test('offsets leave out the holes', () => {
    const [p] = parseTemplate(['<p id="a', '">', '<b/></p>']);
    expect(p.attributes).toEqual([{ name: 'id', value: ['a', { kind: 'hole', index: 0, offset: 8 }], offset: 3 }]);
    expect(p.children).toMatchObject([
      { kind: 'hole', index: 1, offset: 10 },
      { name: 'b', offset: 10 },
    ]);
  });

  test('deep nesting needs no stack', () => {
    const source = '<b>'.repeat(30_000) + '</b>'.repeat(30_000);
    expect(String(unsafeXml(source))).toBe(source);
  });
});

describe('what is refused', () => {
  test.each([
    ['<p>\n <b>x</p>', 2, 6, 'Expected </b>'],
    ['<ul><li>a', 1, 1, '<ul> is never closed'],
    ['</p>', 1, 1, 'closes nothing'],
    ['<b><p>a</b>', 1, 8, 'Expected </p>'],
    ['<p><b><div></div></b><p>', 1, 1, '<p> is never closed'],
    ['<a href="x>a</a><a href="y">', 1, 27, 'href lack its closing quote'],
    ['<input [checked]>', 1, 8, 'name=[gap]'],
    ['<[my-gap]>', 1, 1, 'identifier'],
    ['<a b="1" b="2"/>', 1, 10, 'twice'],
    ['<a b="<[c]>"/>', 1, 7, 'b=[gap]'],
    ['<[1]>', 1, 1, 'identifier'],
    ['<{ return 1; }>', 1, 1, 'code gap'],
    ['<!-- a', 1, 1, 'never closed'],
    ['<p/><!DOCTYPE html>', 1, 5, 'only come first'],
  ])('%j', (source, line, column, reason) => {
    expect(() => unsafeXml(source)).toThrow(
      expect.objectContaining({ code: 'JWIG_XML', line, column, message: expect.stringContaining(reason) }),
    );
  });

  test.each([
    [() => xml`<script>let a = ${1}</script>`, 'application/json'],
    [() => xml`<SCRIPT><[code]></SCRIPT>`, 'application/json'],
    [() => xml`<svg><script>${1}</script></svg>`, 'application/json'],
    [() => xml`<script type=${'application/json'}>${1}</script>`, 'application/json'],
    [() => xml`<script type="importmap">${1}</script>`, 'application/json'],
    [() => xml`<script type="application/json">{"a": ${1}}</script>`, 'whole content'],
    [() => xml`<style>p { color: ${'red'} }</style>`, 'plug a class'],
    [() => xml`<p onClick="go(${1})"/>`, 'data- attribute'],
    [() => xml`<p onclick=[code]/>`, 'data- attribute'],
    [() => xml`<iframe srcdoc=${1}/>`, 'src'],
    [() => xml`<xmp>${1}</xmp>`, '<pre>'],
    [() => xml`<!-- ${1} -->`, 'comment'],
    [() => xml`<${'p'}/>`, 'element name'],
    [() => xml`<input ${'checked'}/>`, 'only a value'],
    [() => xml`<p onclick=go(${1})></p>`, 'data- attribute'],
  ])('a gap where text could become more (%#)', (make, advice) => {
    expect(make).toThrow(XMLException);
    expect(make).toThrow(advice);
  });

  test('xml takes no string, and nothing that JSON can make', () => {
    for (const forged of ['<p/>', ['<p/>'], { raw: ['<p/>'] }]) expect(() => xml(forged)).toThrow('unsafeXml');
  });

  test('an error has the place in the source and an excerpt', () => {
    expect(() => xml`<p>a </b></p>`).toThrow(/parsing\.test\.ts:\d+:27: .*\n {2}<p>a <\/b><\/p>\n {7}\^/);
  });
});

describe('a browser reads our page as it would have read the original', () => {
  const pageOf = (doc, more) => renderPage(doc, { ...settings, doctype: 'html5', ...more });

  test('for pages in any style', () => {
    fc.assert(
      fc.property(pastedPage, (source) => {
        const { html } = pageOf(unsafeXml(source));
        expect(browserReading(html)).toBe(browserReading(source));
        // A page is parsed again when it is filled in with a refused answer.
        expect(browserReading(reserializePage(html, () => {}))).toBe(browserReading(source));
      }),
      { seed: Number(process.env.MARKUP_SEED ?? 1), numRuns: Number(process.env.MARKUP_PAGES ?? 400) },
    );
  }, 600_000);

  test('for whatever is accepted of tags in any order', () => {
    const sources = fc.sample(tagSoup, {
      seed: Number(process.env.MARKUP_SEED ?? 1),
      numRuns: 10 * Number(process.env.MARKUP_PAGES ?? 400),
    });
    const accepted = sources.filter((source) => unlessMalformed(() => unsafeXml(source)));
    expect(accepted.length).toBeGreaterThan(sources.length / 10);
    for (const source of accepted) {
      expect(browserReading(pageOf(unsafeXml(source)).html), source).toBe(browserReading(source));
    }
  }, 600_000);

  test('for the examples of the GOV.UK Design System', () => {
    const folder = new URL('../../node_modules/govuk-frontend/dist/govuk/components/', import.meta.url);
    const examples = readdirSync(folder, { recursive: true })
      .filter((path) => path.endsWith('fixtures.json'))
      .flatMap((path) => JSON.parse(readFileSync(new URL(path, folder), 'utf8')).fixtures);
    expect(examples.length).toBeGreaterThan(500);
    for (const { html } of examples) expect(browserReading(String(unsafeXml(html)))).toBe(browserReading(html));
  }, 60_000);
});

describe('what is no page is read as XML', () => {
  test('in values, references and elements that HTML holds for text', () => {
    const doc = xml`<r a="1
2&#10;" b=${'3\n4'}><title><b>&#146;</b></title><pre>&#10;</pre><style>&quot;</style><æ/></r>`;
    const text = (text) => [{ text }];
    expect(toTree(doc)).toMatchObject([
      {
        attributes: [{ value: ['1 2\n'] }, { value: ['3\n4'] }],
        children: [
          { children: [{ name: 'b', children: text('\x92') }] },
          { children: text('\n') },
          { children: text('"') },
          { name: 'æ' },
        ],
      },
    ]);
  });

  test.each([
    ['<!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt">]>\n<a>b&x;</a>', /&x; names no character.*line 2, column 5/],
    ['<a b="&#0;"/>', /names no character/],
    ['<div><p></div>', /Expected <\/p>/],
    ['<a><![CDATA [b]]></a>', /no CDATA section/],
  ])('%j is refused', (source, message) => {
    const doc = unsafeXml(source);
    expect(() => toTree(doc)).toThrow(message);
  });
});

describe('what was stored while all templates were read as XML', () => {
  const revived = (parts, holes, plugs) =>
    reviveXml({ version: 1, templates: [parts], fragments: [[0, holes, plugs]] });

  test.each([
    [
      ['<textarea><a href=[u] id=', '/></textarea>'],
      ['i'],
      [['u', '/']],
      '<textarea>&lt;a href="/" id="i"&gt;&lt;/a&gt;</textarea>',
    ],
    [
      ['<textarea><textarea><[a]></textarea></textarea>'],
      [],
      [['a', 'x']],
      '<textarea>&lt;textarea&gt;x&lt;/textarea&gt;</textarea>',
    ],
    [
      ['<xmp><![CDATA[<]]></xmp><title><script type="text/json"><[a]></script></title>'],
      [],
      [['a', null, '1']],
      '<xmp><</xmp><title>&lt;script type="text/json"&gt;1&lt;/script&gt;</title>',
    ],
    [['<xmp><b><[a]></b></xmp>'], [], [['a', '</xmp>']], '<xmp><b>&lt;/xmp&gt;</b></xmp>'],
    [['<!--><[a]>--><æ><[b]></æ>'], [], [['b', 'x']], '<!-- ><[a]>--><æ>x</æ>'],
    [['<script>"<![CDATA[</script>]]>"</script>'], [], [], '<script>/*<![CDATA[*/"<\\/script>"/*]]>*/</script>'],
  ])('%j opens with its gaps where they were', (parts, holes, plugs, markup) => {
    expect(String(revived(parts, holes, plugs))).toBe(markup);
  });

  test('a page has the signature that it had', () => {
    const sample = xml`<xmp><input name="c"/></xmp>`;
    const doc = xml`<form><input name="a
&#146;"/><textarea name="t"><input name="b"/></textarea>${sample}</form>`;
    expect(fieldSignature(doc)).toBe('a \x92,b,c,t');
    expect(fieldSignature(unsafeXml('<form><p><input name=a><p><input name=b></form>'))).toBe('a,b');
  });
});
