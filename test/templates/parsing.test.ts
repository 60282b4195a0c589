import { describe, expect, test } from 'vitest';
import { XMLException } from '../../lib/exceptions.js';
import { parseTemplate } from '../../lib/xml/parse.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';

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
    ['a\r\nb\rc<p title="a\r\nb"/>', 'a\nb\nc<p title="a b"></p>'],
    ['<pre>\na</pre><pre>\n\nb</pre>', '<pre>a</pre><pre>\n\nb</pre>'],
    ['<!-- a -- <[b]> --->', '<!-- a - - <[b]> - -->'],
    ['<script>a < b && "&amp;"</script>', '<script>/*<![CDATA[*/a < b && "&amp;"/*]]>*/</script>'],
    ['<script>a &lt; b</script>', '<script>/*<![CDATA[*/a < b/*]]>*/</script>'],
    ['<script><![CDATA["</script>"]]></script>', '<script>/*<![CDATA[*/"<\\/script>"/*]]>*/</script>'],
    ['<style>a > b {}</style>', '<style>a > b {}</style>'],
  ])('%j', (source, markup) => {
    expect(String(unsafeXml(source))).toBe(markup);
    expect(String(unsafeXml(markup))).toBe(markup);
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
    ['<ul><li>a', 1, 5, '<li> is never closed'],
    ['</p>', 1, 1, 'closes nothing'],
    ['a & b', 1, 3, '&amp;'],
    ['a < b', 1, 3, '&lt;'],
    ['&nope;', 1, 1, 'names no character'],
    ['&#0;', 1, 1, 'names no character'],
    ['<a href=x/>', 1, 9, 'needs quotes'],
    ['<a b="1" b="2"/>', 1, 10, 'twice'],
    ['<a b="<[c]>"/>', 1, 7, 'b=[gap]'],
    ['<[1]>', 1, 1, 'identifier'],
    ['<{ return 1; }>', 1, 1, 'code gap'],
    ['<!-- a', 1, 1, 'never closed'],
    ['<p/><!DOCTYPE html>', 1, 5, 'only come first'],
    ['<!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt">]>\n<a>&x;</a>', 2, 4, 'names no character'],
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
    [() => xml`<a href=${1}x/>`, 'needs quotes'],
  ])('a gap where text could become more (%#)', (make, advice) => {
    expect(make).toThrow(XMLException);
    expect(make).toThrow(advice);
  });

  test('xml takes no string, and nothing that JSON can make', () => {
    for (const forged of ['<p/>', ['<p/>'], { raw: ['<p/>'] }]) expect(() => xml(forged)).toThrow('unsafeXml');
  });

  test('an error has the place in the source and an excerpt', () => {
    expect(() => xml`<p>a & b</p>`).toThrow(/parsing\.test\.ts:\d+:27: .*\n {2}<p>a & b<\/p>\n {7}\^/);
  });
});
