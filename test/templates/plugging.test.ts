import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CodeGapException, PlugException } from '../../lib/exceptions.js';
import { hasCodeGaps } from '../../lib/page/signature.js';
import { serializeNodes } from '../../lib/xml/serialize.js';
import { reviveXml, storeXml } from '../../lib/xml/stored.js';
import { toTree } from '../../lib/xml/to-tree.js';
import { unsafeXml, xml } from '../../lib/xml/xml.js';
import { bodyIn, bodyOf, render, Start } from './pages.js';

const throughJson = (doc) => reviveXml(JSON.parse(JSON.stringify(storeXml(doc))));

describe('plug', () => {
  test('an open gap prints as written where tags are text', () => {
    const source = '<title><[a]> &lt;[b]&gt;</title><textarea><[a]></textarea>';
    expect(String(unsafeXml(source))).toBe(source);
  });

  test('a Map or a promise of values is refused', () => {
    const doc = xml`<[a]>`;
    for (const values of [new Map([['a', 1]]), Promise.resolve({ a: 1 })])
      expect(() => doc.plug(values)).toThrow('takes an object');
    expect(String(doc.plug({}))).toBe('<[a]>');
  });

  test('an iterable with a JSON form of its own keeps it', () => {
    const a = Object.assign(new Set([1]), { toJSON: () => ({ size: 1 }) });
    expect(String(xml`<[a]><script type="application/json"><[a]></script>`.plug({ a }))).toBe(
      '1<script type="application/json">{"size":1}</script>',
    );
  });

  test('a URLSearchParams and a Buffer are plugged as their text, also inside a list', () => {
    const query = new URLSearchParams({ q: 'a b', page: '2' });
    expect(String(xml`<a href="/s?${query}">${[Buffer.from('blå'), [query]]}</a>`)).toBe(
      '<a href="/s?q=a+b&amp;page=2">blåq=a+b&amp;page=2</a>',
    );
    expect(String(xml`<[a]><script type="application/json"><[a]></script>`.plug({ a: query }))).toMatch(/^q=a\+b/);
  });

  test("the manual's example", () => {
    const hello1 = xml`<p align=[alignment]>Hello <[what]>!</p>`;
    const hello2 = hello1.plug({ what: xml`<i><[thing]></i>` });
    expect(String(hello2.plug({ thing: 'World', alignment: 'left' }))).toBe('<p align="left">Hello <i>World</i>!</p>');
    expect(String(hello2)).toBe('<p align=[alignment]>Hello <i><[thing]></i>!</p>');
    expect(String(hello1)).toBe('<p align=[alignment]>Hello <[what]>!</p>');
    expect(bodyOf(hello1)).toBe('<p>Hello !</p>');
  });

  test('keys go from left to right', () => {
    expect(String(xml`<[a]>`.plug({ a: xml`(<[b]>)`, b: 1 }))).toBe('(1)');
    expect(String(xml`<[a]><[b]>`.plug({ b: 1, a: xml`(<[b]>)` }))).toBe('(<[b]>)1');
  });

  test('any series of plugs is the substitution that the manual describes', () => {
    const name = fc.constantFrom('a', 'b', 'c');
    const piece = fc.oneof(name, fc.constant('x')).map((n) => (n === 'x' ? '<i>x</i>' : `<[${n}]>`));
    const source = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join(''));
    const step = fc.record({ gap: name, source, how: fc.constantFrom('into', 'around', 'hole') });
    fc.assert(
      fc.property(source, fc.array(step, { maxLength: 9 }), (text, steps) => {
        let doc = unsafeXml(text);
        for (const { gap, source, how } of steps) {
          if (how === 'hole') [doc, text] = [xml`${[doc, unsafeXml(source)]}`, text + source];
          else if (how === 'into' && text.includes(`<[${gap}]>`)) {
            [doc, text] = [doc.plug({ [gap]: unsafeXml(source) }), text.replaceAll(`<[${gap}]>`, source)];
          } else if (how === 'into') expect(() => doc.plug({ [gap]: '' })).toThrow(PlugException);
          else if (source.includes(`<[${gap}]>`)) {
            [doc, text] = [unsafeXml(source).plug({ [gap]: doc }), source.replaceAll(`<[${gap}]>`, text)];
          }
        }
        expect(String(doc)).toBe(text);
        expect(String(throughJson(doc))).toBe(text);
        expect(bodyOf(doc)).toBe(text.replace(/<\[.\]>/g, ''));
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  test('each kind of value', () => {
    const list = new Set([1, [null, xml`<b/>`, ['<']], undefined, true]);
    expect(bodyOf(xml`${list}|${0}|${false}|${10n}|${new URL('a:b')}|${Start}`)).toBe(
      '1<b></b>&lt;true|0|false|10|a:b|/Service/Start?a&amp;b',
    );
    expect(bodyOf(xml`<a href=${Start} id=${null} rel="${undefined}" class="a ${null}${[1, 2]}" lang=${''}/>`)).toBe(
      '<a href="/Service/Start?a&amp;b" class="a 12" lang=""></a>',
    );
    expect(bodyOf(xml`<input checked=${true} disabled=${false} value=${false}/>`)).toBe(
      '<input checked="checked" value="false" />',
    );
  });

  test('a value is taken as it was at the plug', () => {
    const items = ['a'];
    const doc = xml`${items}<[g]><script type="application/json"><[g]></script>`.plug({ g: items.values() });
    items.push('b');
    expect(String(doc)).toBe('aa<script type="application/json">["a"]</script>');
  });

  test('data that looks like an Xml is text', () => {
    const forged = JSON.parse(JSON.stringify({ ...xml`<b/>` }));
    expect(bodyOf(forged)).toBe('[object Object]');
  });

  const cycle = [];
  cycle.push(cycle);
  test.each([
    [() => xml`<[b]><[a]>`.plug({ c: 1 }), /plugging\.test\.ts:\d+:\d+\) has no open gap "c".*: a, b$/],
    [() => xml`<[a]>`.plug({ a: 1 }).plug({ a: 2 }), /no open gaps/],
    [() => xml`<p id=[a]><[a]></p>`.plug({ a: xml`x` }), /"a".*attribute holds only text/],
    [() => xml`<p id="a${[xml`x`]}"/>`, /attribute holds only text/],
    [() => xml`<script type="application/json">${xml`x`}</script>`, /holds data/],
    [() => xml`<script type="application/json">${1n}</script>`, /JSON/],
    [() => xml`${Promise.resolve()}`, /promise/],
    [() => xml`${JSON.parse('{"toString": 1}')}`, /no text/],
    [() => xml`${cycle}`, /contains itself/],
    [() => xml`<[a]>`.plug('a'), /takes an object/],
  ])('refuses what cannot be plugged (%#)', (attempt, message) => {
    expect(attempt).toThrow(PlugException);
    expect(attempt).toThrow(message);
  });
});

describe('large documents', () => {
  const count = 100_000;

  test('a list built in the manual’s way, with gaps that are filled last or never', () => {
    const item = xml`<li class=[style] id=[never]><[n]></li><[items]>`;
    let list = xml`<ul><[items]></ul>`;
    for (let n = 0; n < count; n++) list = list.plug({ items: item.plug({ n }) });
    const expected = `<ul>${Array.from({ length: count }, (_, n) => `<li class="s">${n}</li>`).join('')}</ul>`;
    expect(bodyOf(throughJson(list).plug({ style: 's' })) === expected).toBe(true);
    expect(String(list).endsWith('99999</li><[items]></ul>')).toBe(true);
  }, 60_000);

  test('a gap name for each item, plugged at once or one at a time', () => {
    const names = Array.from({ length: 20_000 }, (_, n) => `g${n}`);
    const form = unsafeXml(names.map((name) => `<[${name}]>`).join(''));
    const expected = names.join('');
    expect(bodyOf(form.plug(Object.fromEntries(names.map((name) => [name, name])))) === expected).toBe(true);
    expect(bodyOf(names.reduceRight((doc, name) => doc.plug({ [name]: name }), form)) === expected).toBe(true);
  }, 60_000);

  test('among many gap names, every version of a document keeps its own', () => {
    const name = fc.nat(59).map((n) => `g${n}`);
    const source = fc.array(name, { maxLength: 6 }).map((names) => names.map((gap) => `<[${gap}]>`).join(''));
    const step = fc.record({ back: fc.nat(1), name, source });
    const start = Array.from({ length: 30 }, (_, n) => `<[g${n}]>`).join('');
    fc.assert(
      fc.property(fc.array(step, { minLength: 90, maxLength: 90 }), (steps) => {
        const versions = [{ doc: unsafeXml(start), text: start }];
        for (const [index, { back, name, source }] of steps.entries()) {
          const { doc, text } = versions.at(index % 9 === 0 ? -1 - back : -1) ?? versions[0];
          const value = index % 3 === 0 ? source : `${index};`;
          const plug = () => doc.plug({ [name]: unsafeXml(value) });
          if (text.includes(`<[${name}]>`)) versions.push({ doc: plug(), text: text.replaceAll(`<[${name}]>`, value) });
          else expect(plug).toThrow(PlugException);
        }
        for (const { doc, text } of versions) {
          expect(String(doc)).toBe(text);
          expect(doc.gaps.names).toEqual([...new Set(text.match(/g\d+/g))].sort());
        }
      }),
      { seed: 4, numRuns: 15 },
    );
  }, 60_000);

  test('plugs nested in plugs, and lists in lists', () => {
    let [doc, nested] = [xml`x`, ['y']];
    for (let n = 0; n < count; n++) [doc, nested] = [xml`<b>${doc}</b>`, [nested]];
    const expected = `${'<b>'.repeat(count)}x${'</b>'.repeat(count)}`;
    expect(bodyOf(throughJson(doc)) === expected && String(doc) === expected).toBe(true);
    expect(bodyOf(nested)).toBe('y');
  }, 60_000);
});

describe('code gaps', () => {
  test('run once for each showing, in document order', async () => {
    let calls = 0;
    const next = () => ++calls;
    const slow = async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      return xml`(${next}<[late]>)`;
    };
    const doc = xml`<[a]><p id="n${next}">${[slow, next]}</p><script type="application/json">${() => [next()]}</script>`;
    const plugged = doc.plug({ a: next });
    expect(String(plugged)).toContain('${code}<p id="n${code}">');
    expect([hasCodeGaps(plugged), hasCodeGaps(xml`${Start}`), calls]).toEqual([true, false, 0]);
    expect(bodyIn(await render(plugged, { validate() {}, transform() {} }))).toBe(
      '1<p id="n2">(3)4</p><script type="application/json">[5]</script>',
    );
    expect(calls).toBe(5);
  });

  test('a failure is a CodeGapException with its cause and place', async () => {
    const cause = new Error('no luck');
    const error = await render(xml`${() => Promise.reject(cause)}`).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CodeGapException);
    expect(error.cause).toBe(cause);
    expect(error.message).toMatch(/plugging\.test\.ts:\d+/);
    await expect(render(xml`<p id=${() => xml`x`}/>`)).rejects.toThrow('attribute holds only text');
  });
});

describe('storing and trees', () => {
  test('the stored format stays readable', () => {
    const stored = {
      version: 1,
      templates: [['<b/>'], ['<p id=[id] lang=[lang]>', '</p><script type="application/json"><[data]></script>']],
      fragments: [
        [0, [], []],
        [1, [['<[text]>', 0]], [['data', null, '{"a":1}']]],
      ],
    };
    const doc = reviveXml(stored);
    expect(storeXml(doc)).toEqual(stored);
    expect(bodyOf(doc.plug({ id: 1 }))).toBe(
      '<p id="1">&lt;[text]&gt;<b></b></p><script type="application/json">{"a":1}</script>',
    );
    expect(() => reviveXml({ ...stored, version: 2 })).toThrow('newer release');
  });

  test('a tree has no gaps and no post-processing', () => {
    const doc = xml`<table a=[open]><[open]>${'a'}b<link>${1}</link></table>`;
    expect(serializeNodes(toTree(doc))).toBe('<table>ab<link>1</link></table>');
  });

  test.each([storeXml, toTree])('%o refuses what only a page can fill', (convert) => {
    expect(() => convert(xml`${xml`${() => 1}`}`)).toThrow('a code gap');
    expect(() => convert(xml`<a href=[a]/>`.plug({ a: Start }))).toThrow('a thread class');
  });
});
