import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseTemplate } from '../../lib/xml/parse.js';
import { xml } from '../../lib/xml/xml.js';
import { readDocument } from '../../powerforms/language/read-document.js';
import { show } from './support.js';

const form = '<input name="amount"/>';
const on = (body) => `<constraint field="amount">${body}</constraint>`;

describe('a malformed document fails at show', () => {
  test.each([
    [on('<intervall low="1" high="2"/>'), /<constraint field="amount"> <intervall>.*Did you mean "interval"/],
    [on('<interval low="1" hihg="2"/>'), /no attribute "hihg". Did you mean "high"/],
    [on('<interval low="3" high="2"/>'), /"low" of <interval> is above/],
    [on('<repeat count="many"><anychar/></repeat>'), /must be a whole number/],
    [on('<regexp idref="zip"/>'), /No <regexp> has the id "zip"/],
    [on('<regexp pattern="(a"/>'), /malformed at character 3/],
    [on('<regexp pattern="a{200000}"/>'), /field="amount".*more than 100000 states/],
    [on('<anychar/><anychar/>'), /holds just one/],
    [on('<if><equal value="1"/><then><ignore/></then></if>'), /<if> holds an expression/],
    [on('<not><anychar/></not>'), /put it in <match>/],
    [on('<const>x</const>'), /Text cannot stand here/],
    ['<constraint><anychar/></constraint>', /has no "field"/],
    ['<regexp id="a"><regexp idref="b"/></regexp><regexp id="b" pattern="x&lt;a>"/>', /cycle: a → b → a/],
    ['<regexp id="a" pattern="x"/><regexp id="a" pattern="y"/>', /already has the id "a"/],
    ['<autocomplete constraint="c"/>', /No <constraint> has the id "c"/],
    ['<constraint field="amuont"><anychar/></constraint>', /no field "amuont". Did you mean "amount"/],
    [on('<equal field="other"/>'), /no field "other"/],
    ['<constraint form="f" field="amount"><anychar/></constraint>', /no form with the name or id "f"/],
  ])('%s', async (rules, message) => {
    await expect(show(form, { rules })).rejects.toThrow(message);
  });

  test('with the file of the part that was plugged in', async () => {
    const part = xml`<wrong/>`;
    const powerforms = xml`<powerforms><constraint field="amount">${part}</constraint></powerforms>`;
    await expect(show(form, { powerforms })).rejects.toThrow(/<wrong> \(.*documents\.test\.ts:\d+:\d+\)/);
  });

  test('when a few names stand for an enormous regexp', async () => {
    const doubling = Array.from({ length: 60 }, (_, n) => `<regexp id="r${n + 1}" pattern="&lt;r${n}>|&lt;r${n}>"/>`);
    const rules = `<regexp id="r0" pattern="x"/>${doubling.join('')}${on('<regexp idref="r60"/>')}`;
    await expect(show(form, { rules })).rejects.toMatchObject({ code: 'JWIG_LIMIT' });
  });
});

describe('other documents', () => {
  const folder = mkdtempSync(join(tmpdir(), 'jwig-powerforms-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  function write(name, content) {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }

  test('are found relative to the one that names them, and may constrain fields that a page lacks', async () => {
    write('digit.xml', '\ufeff<?xml version="1.0"?>\r\n<charrange low="0" high="9"/>\r\n');
    const library = write(
      'library.xml',
      `<pf:powerforms xmlns:pf="http://www.brics.dk/powerforms/2.0">
        <pf:regexp id="digits"><pf:plus><pf:regexp url="digit.xml"/></pf:plus></pf:regexp>
        <pf:constraint field="elsewhere"><pf:empty/></pf:constraint>
      </pf:powerforms>`,
    );
    const page = await show(form, {
      rules: `<include url="${library}"/><include url="${library}"/>${on('<regexp idref="digits"/>')}`,
    });
    expect([await page.accepts('amount=12'), await page.accepts('amount=x')]).toEqual([true, false]);
  });

  test('are read again when they change', async () => {
    const path = write('changing.xml', '<const value="old"/>');
    const page = await show(form, { rules: on(`<regexp url="${path}"/>`) });
    expect(await page.accepts('amount=new')).toBe(false);
    write('changing.xml', '<const value="new"/>');
    await expect.poll(() => page.accepts('amount=new'), { timeout: 20_000 }).toBe(true);
  });

  test('cannot form a cycle, and must exist', async () => {
    const loop = write('loop.xml', '<powerforms><include url="loop.xml"/></powerforms>');
    await expect(show(form, { rules: `<include url="${loop}"/>` })).rejects.toThrow(/loop\.xml:1:13.*cycle/);
    const mixed = write('mixed.xml', '<regexp idref="a"/>');
    await expect(show(form, { rules: `<regexp id="a" url="${mixed}"/>${on('<regexp idref="a"/>')}` })).rejects.toThrow(
      /cycle/,
    );
    await expect(show(form, { rules: `<include url="${folder}/none.xml"/>` })).rejects.toThrow(/no such file/);
  });

  test('are pointed out when empty', async () => {
    const empty = write('empty.xml', '\n');
    await expect(show(form, { rules: `<include url="${empty}"/>` })).rejects.toThrow(/at <include>.*no <powerforms>/);
    await expect(show(form, { rules: on(`<regexp url="${empty}"/>`) })).rejects.toThrow(/at <constraint.*<regexp>/);
  });

  test('are fetched once over HTTP, and cannot reach local files from there', async () => {
    const local = write('local.xml', '<anychar/>');
    let requests = 0;
    const server = createServer((request, response) => {
      requests++;
      response.end(request.url === '/x' ? '<const value="x"/>' : `<regexp url="file://${local}"/>`);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await once(server, 'listening');
    const rulesFrom = (path) => on(`<regexp url="http://127.0.0.1:${server.address().port}${path}"/>`);

    const page = await show(form, { rules: rulesFrom('/x') });
    expect([await page.accepts('amount=x'), await page.accepts('amount=y'), requests]).toEqual([true, false, 1]);
    await expect(show(form, { rules: rulesFrom('/local') })).rejects.toThrow(/cannot name a local file/);
  });
});

describe('readDocument', () => {
  const read = (content, options) => readDocument(parseTemplate([`<powerforms>${content}</powerforms>`]), options);

  test('lists fields and every fault, each with its node', () => {
    const { faults, fields } = read(`${on('<equal field="b"/>')}<one/><two/>`);
    expect(fields.map(({ name }) => name)).toEqual(['amount', 'b']);
    expect(faults.map(({ node }) => node.name)).toEqual(['one', 'two']);
  });

  test('finds no fault in what is not known yet', () => {
    const open = `<constraint field=[f]><interval low="9" high=[h]/></constraint>${on('<[body]>')}`;
    expect(read(`${open}<[more]>${on('<regexp idref="later"/>')}`).faults).toEqual([]);
    expect(
      read(on('<repeat count="?"><anychar/></repeat>'), { isUnknown: ({ name }) => name === 'count' }).faults,
    ).toEqual([]);
  });
});
