import { parseHTML } from 'linkedom';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { Journey, Session, unsafeXml, view, xml } from 'jwig';
import { slipMessages } from '../../lib/forms/slips.js';
import { html, serveThread } from '../support/app.js';
import { multipart, open } from '../support/client.js';
import { formView, serveViews } from '../views/support.js';
import { powerforms, show } from './support.js';

describe('a value that is refused only for a slip', () => {
  const pattern = '[1-9][0-9]-[0-9]{2}|[1-9]';
  const judges = {
    'a pattern': () => show(`<input name="a" pattern="${pattern}"/>`),
    PowerForms: () =>
      show('<input name="a"/>', {
        rules: `<constraint field="a" error="No"><regexp pattern="${pattern}"/></constraint>`,
      }),
    'a schema': () =>
      show('<input name="a"/>', { schema: z.object({ a: z.string().regex(RegExp(`^(${pattern})$`)) }) }),
  };
  const slipsIn = ([message]) => Object.keys(slipMessages).filter((slip) => message.includes(slipMessages[slip]));

  test.each(Object.keys(judges))('has that named by %s', async (judge) => {
    const page = await judges[judge]();
    for (const [value, slips] of [
      [' 12-34', ['outerSpaces']],
      ['12-34\u00a0', ['outerSpaces']],
      ['\u202a12-34\u202c', ['hiddenCharacters']],
      ['٣', ['otherDigits']],
      ['१२-３𝟜', ['otherDigits']],
      ['12–34', ['lookAlikes']],
      ['1 2-34', ['innerSpaces']],
      ['03', ['leadingZeros']],
      ['۳ ', ['otherDigits', 'outerSpaces']],
      [' wrong anyway ٣', []],
    ]) {
      expect(slipsIn(await page.messages([['a', value]])), value).toEqual(slips);
    }
  });

  test('may be an emoji in a length, or a space in the other of two fields', async () => {
    const short = await show('<input name="a" maxlength="3"/>');
    expect(slipsIn(await short.messages([['a', '😀😀']]))).toEqual(['longCharacters']);
    const rules = '<constraint field="b"><equal field="a"/></constraint>';
    const pair = await show('<input name="a"/><input name="b"/>', { rules });
    expect(slipsIn(await pair.messages('a=x+&b=x'))).toEqual(['outerSpaces']);
  });

  test('is guessed at for a check, which still runs once', async () => {
    let runs = 0;
    const page = await show('<input name="a"/>', { check: () => ({ a: `Wrong ${++runs}` }) });
    expect(await page.messages('a=AB12+')).toEqual([`Wrong 1. ${slipMessages.outerSpaces}`]);
    expect(await page.messages([['a', 'شارع ٣']])).toEqual(['Wrong 2']);
  });

  test("is named in a view, in the request's language", async () => {
    class T extends Session {
      *main() {
        const rules = '<constraint field="a" error="Too many"><interval low="1" high="5"/></constraint>';
        yield* this.show(view('ask'), { powerforms: powerforms(rules) });
      }
    }
    const messages = () => ({ 'Too many': 'For mange', otherDigits: 'Brug 0-9' });
    const { start, rendered } = await serveViews(T, { ask: formView('<input name="a">') }, { messages });
    await (await open(start)).submit({ a: '٣' });
    expect(rendered.at(-1).form.errors.a).toEqual({
      code: 'powerforms',
      message: 'For mange. Brug 0-9',
      params: { hint: 'otherDigits' },
    });
  });
});

describe('rows that a script added', () => {
  const refusing = { validate: false, check: () => ({ '': 'Not yet' }) };
  const dom = (markup) => parseHTML(markup).document;
  /** What a browser would send from the page. */
  const held = (markup) =>
    [...dom(markup).querySelectorAll('form [name]:not(button, template *, [name^=jwig-])')]
      .filter((node) => !/radio|checkbox/.test(node.getAttribute('type')) || node.hasAttribute('checked'))
      .map((node) => {
        const value = node.querySelector('[selected]')?.textContent ?? node.getAttribute('value') ?? node.textContent;
        return `${node.getAttribute('name')}=${value}`;
      })
      .join('&');
  const meal = (name) => `<select name="${name}"><option>fish</option><option>nuts</option></select>`;

  test.each([
    ['loose', '<input name="g"/><input name="z"/>', 'g=Ann&g=&g=Cy&z=1', 'input', 4],
    [
      'labelled',
      '<div><label for="g">G</label><input id="g" name="g"/><input name="z"/></div>',
      'g=A&g=B&z=1',
      'label',
      2,
    ],
    ['in a list', '<ul><li><textarea name="g[]"></textarea></li></ul>', 'g[]=A&g[]=B', 'form > ul > li', 2],
    [
      'in a table',
      `<table><tbody><tr><td><div><input name="g"/></div></td><td>${meal('m')}</td></tr></tbody></table>`,
      'g=A&m=nuts&g=B&m=fish&g=C&m=nuts',
      'tbody > tr',
      3,
    ],
    [
      'numbered',
      `<fieldset><input name="p[0][line1]" id="a"/><input name="p[0][line2]"/><input type="checkbox" name="p[0][v]" value="on"/></fieldset>`,
      'p[0][line1]=a&p[0][line2]=b&p[1][line1]=c&p[1][line2]=d&p[1][v]=on&p[3][line1]=e&p[3][line2]=f',
      'fieldset [type=checkbox]',
      3,
    ],
    ['numbered from the second', '<p><input name="g"/></p><p><input name="h"/></p>', 'g=A&g_2=B&h=1&h2=2', 'p', 4],
    [
      'from a template',
      '<input name="z"/><template><p class="row"><input name="form-__prefix__-g" id="g"/></p></template>',
      'z=1&form-0-g=A&form-1-g=B',
      'form > .row',
      2,
    ],
    ['options', meal('m'), 'm=soup', 'option', 3],
    ['with no model', '<input name="z"/>', 'z=1&item[0][n]=A&item[0][q]=1&item[1][n]=B&item[1][q]=2', 'p', 2],
  ])('come back: %s', async (_style, body, sent, selector, count) => {
    const page = await show(body, refusing);
    const refused = await page.refill(sent);
    expect(held(refused)).toBe(sent);
    expect(dom(refused).querySelectorAll(selector)).toHaveLength(count);
    const ids = [...dom(refused).querySelectorAll('[id]')].map(({ id }) => id);
    expect(ids).toEqual([...new Set(ids)]);
    expect(held(await page.refill(sent, refused))).toBe(sent);
  });

  test('do not include passwords, tokens, or what the page refuses as such', async () => {
    const page = await show('<input type="password" name="key[0]"/>', refusing);
    const refused = await page.refill('key[0]=hunter1&key[1]=hunter2&password_2=hunter3&zone=hunter4');
    expect([held(refused), refused.includes('hunter')]).toEqual(['key[0]=&key[1]=', false]);
    expect(held(await (await show('<input name="g"/>')).refill('g=A&g=B'))).toBe('g=A');
    expect(await (await show(meal('m'))).refill('m=soup')).not.toContain('soup');
  });

  test('are at most 1,000 values and 50,000 elements', async () => {
    const refused = await (await show('<input name="g"/>', refusing)).refill('g=x&'.repeat(10_000));
    expect(refused.match(/name="g"/g)).toHaveLength(1001);
    const wide = await show(`<p><input name="g"/>${'<i></i>'.repeat(9_998)}</p>`, refusing);
    expect((await wide.refill('g=x&'.repeat(100))).match(/name="g"/g)).toHaveLength(6);
  });

  test('keep their values when the script gives their names out again', async () => {
    let received;
    const check = ({ argList }) => ((received = argList.map(({ name, value }) => `${name}=${value}`)), { '': 'No' });
    const page = await show('<p><input name="g[0]"/><input type="checkbox" name="v[0]"/></p>', { check });
    const marks = [...dom(await page.refill('g[0]=A&g[1]=B&g[2]=C')).querySelectorAll('[name=jwig-restored]')];
    const again = marks.map((mark) => `&jwig-restored=${mark.getAttribute('value')}`).join('');
    await page.check(`g[0]=A&g[1]=B&g[2]=C&g[1]=D&v[1]=on&g[2]=${again}`);
    expect(received.join('&')).toBe('g[0]=A&g[1]=B&g[2]=C&g[3]=D&v[3]=on');
  });

  test("come back on a journey's earlier page, but rows that the code has dropped do not", async () => {
    class T extends Journey {
      *main() {
        const count = Number((yield* this.show(html(xml`<form><input name="n"/></form>`), { name: 'n' })).receive('n'));
        const rows = unsafeXml(`<form>${'<input name="g"/>'.repeat(count)}</form>`);
        yield* this.show(html(rows), { name: 'guests', validate: false });
        yield* this.show(html(xml`<form><input name="z"/></form>`), { name: 'last' });
      }
    }
    const first = await open((await serveThread(T)).start);
    let guests = await first.submit({ n: 2 });
    await guests.submit('g=A&g=B&g=C');
    expect(held((await guests.reload()).html)).toBe('g=A&g=B&g=C');
    await (await guests.reload()).submit('g=A&g=B');
    guests = await (await first.reload()).submit({ n: 1 });
    expect(held(guests.html)).toBe('g=A');
  });

  test("are in a view's values, as a kept upload is on its control", async () => {
    class T extends Session {
      *main() {
        yield* this.show(view('ask'), refusing);
      }
    }
    const ask = formView('<input name="g"><input type="file" name="f">');
    const { start, rendered } = await serveViews(T, { ask });
    const sent = multipart({ g: 'A', 'h[1]': 'C', f: ['x', 'cv.pdf'] });
    sent.append('g', 'B');
    const refused = await (await open(start)).submit(sent);
    expect({ ...rendered.at(-1).form.values }).toEqual({ g: ['A', 'B'], 'h[1]': 'C' });
    expect(dom(refused.html).querySelector('[name=f]').getAttribute('data-jwig-kept')).toBe('["cv.pdf"]');
  });
});
